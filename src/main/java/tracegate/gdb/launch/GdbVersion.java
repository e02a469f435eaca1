package tracegate.gdb.launch;

import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.Failure;

/** What a GDB says of itself. */
public record GdbVersion(String banner, int major) {
    private static final int OLDEST = 13;
    /** Vendors put their own numbers in brackets before the version. */
    private static final Pattern BANNER = Pattern.compile("GNU gdb (?:\\(.*?\\) )?\\D*(\\d{1,4})\\.\\d.*");

    /** From the first line that {@code --version} prints. */
    static GdbVersion of(String banner, Path program) {
        Matcher version = BANNER.matcher(banner);
        if (!version.matches()) {
            throw new Failure(
                    program + " is not GDB: its version is '" + banner + "'",
                    "install GDB, or set TRACEGATE_GDB to its path");
        }
        return new GdbVersion(banner, Integer.parseInt(version.group(1)));
    }

    public String requireSupported() {
        if (major < OLDEST) {
            throw new Failure(
                    banner + " is older than GDB " + OLDEST + ", and is not tested",
                    "install GDB " + OLDEST + " or later, or set TRACEGATE_GDB to one");
        }
        return banner;
    }
}
