package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Executable memory in a process.
 *
 * @param inode 0 if it comes from no file
 * @param name as the kernel gives it, with a char for each byte
 */
public record CodeMapping(long start, long end, long offset, long inode, String name) {
    /** start-end permissions offset device inode name */
    private static final Pattern LINE =
            Pattern.compile("(?md)^(\\p{XDigit}+)-(\\p{XDigit}+) ..x. (\\p{XDigit}+) \\S+ (\\d+) *(.*)$");

    /** Empty if the thread has ended. */
    public static List<CodeMapping> of(long thread) {
        return in(
                KernelFiles.readIfPresent(Path.of("/proc/" + thread + "/maps")).orElse(""));
    }

    /** From the text of a process's file {@code maps}. */
    public static List<CodeMapping> in(String maps) {
        return LINE.matcher(maps).results().map(CodeMapping::parse).toList();
    }

    private static CodeMapping parse(MatchResult line) {
        return new CodeMapping(
                Long.parseUnsignedLong(line.group(1), 16),
                Long.parseUnsignedLong(line.group(2), 16),
                Long.parseUnsignedLong(line.group(3), 16),
                Long.parseUnsignedLong(line.group(4)),
                line.group(5));
    }

    public boolean isVdso() {
        return name.equals("[vdso]");
    }
}
