package tracegate.engine.hook.user;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.MappedNames;

/**
 * On overlayfs, as in a container, even a chmod copies a file to the upper layer. Its name then leads to the copy,
 * while a process that was running still has the original.
 */
final class OverlayLayers {
    /** A line of mountinfo: the folder that is mounted, where, and the file system's options. */
    private static final Pattern MOUNT = Pattern.compile("(?m)^\\d+ \\d+ \\S+ (\\S+) (\\S+) .* - overlay \\S+ (\\S+)$");

    private static final Pattern LOWER = Pattern.compile(",lowerdir\\+?=([^,]+)");
    private static final Pattern ESCAPE = Pattern.compile("\\\\([0-3][0-7]{2})");

    private OverlayLayers() {}

    /** The files of that name in the lower layers that can be reached from here, topmost first. */
    static List<Path> beneath(String name, int pid) {
        return Stream.of("self", Integer.toString(pid))
                .flatMap(viewer -> KernelFiles.readIfPresent(Path.of("/proc", viewer, "mountinfo")).stream())
                .flatMap(mounts -> candidates(name, mounts))
                .distinct()
                .map(Path::of)
                .filter(Files::isRegularFile)
                .toList();
    }

    static Stream<String> candidates(String name, String mounts) {
        String file = MappedNames.pathOf(name);
        return MOUNT.matcher(mounts).results().flatMap(mount -> {
            String folder = unescaped(mount.group(2)).replaceFirst("/?$", "/");
            if (!file.startsWith(folder)) {
                return Stream.empty();
            }
            String within = unescaped(mount.group(1)).replaceFirst("/?$", "/") + file.substring(folder.length());
            return LOWER.matcher(mount.group(3))
                    .results()
                    .flatMap(option -> Arrays.stream(option.group(1).split(":+", -1)))
                    .map(layer -> unescaped(layer) + within);
        });
    }

    private static String unescaped(String text) {
        return ESCAPE.matcher(text)
                .replaceAll(
                        escape -> Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 8))));
    }
}
