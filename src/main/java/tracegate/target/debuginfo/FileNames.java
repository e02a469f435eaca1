package tracegate.target.debuginfo;

import java.util.Optional;
import java.util.regex.Pattern;

/** The conventions by which debug files and source files are named. */
public final class FileNames {
    private static final Pattern SOURCE =
            Pattern.compile("(?i).*\\.([chs]|cc|hh|[chi](pp|xx|\\+\\+)|tcc|inc|inl|def|asm|go|rs)");

    private FileNames() {}

    /** Where a package links that build's debug file, from the root and without {@code .debug}. Empty if the id is too short for such a path. */
    public static Optional<String> stemOf(String buildId) {
        return buildId.length() > 2
                ? Optional.of("usr/lib/debug/.build-id/" + buildId.substring(0, 2) + "/" + buildId.substring(2))
                : Optional.empty();
    }

    /** Whether the path ends as a file of C, C++, assembly, Go or Rust does. */
    public static boolean isSource(String path) {
        return SOURCE.matcher(path).matches();
    }
}
