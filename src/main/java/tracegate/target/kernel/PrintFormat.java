package tracegate.target.kernel;

import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.Memory;
import tracegate.target.btf.Btf;

/**
 * An event's print format is C, and may name things that only the kernel's compiler knew. libtraceevent silently takes
 * such a name for 0, so they are replaced by their values first, and a format that still has a variable is not used.
 */
final class PrintFormat {
    private static final String START = "\nprint fmt:";

    /** A string, which is left alone, or else a name in capitals that is neither a member nor called. */
    private static final Pattern CONSTANT =
            Pattern.compile("\"(?:\\\\.|[^\"\\\\])*+\"|(?<![\\w>.])(?!REC\\b)(_*[A-Z]\\w*+)(?! *\\()");

    private static final Pattern PAGE_OF_FRAME = Pattern.compile("\\(\\(struct page \\*\\)vmemmap_base\\) \\+ ");
    private static final Pattern KERNEL_VARIABLE = Pattern.compile(
            "\"(?:\\\\.|[^\"\\\\])*+\"|(?<![\\w>.])(vmemmap_base|page_offset_base|memstart_addr|jiffies)\\b");

    private PrintFormat() {}

    /** The text of a format file, with the values that the running kernel has for the names in its print format. */
    static String resolved(String formatFile, Btf btf, Kernel kernel, Memory memory) {
        int start = Math.max(0, formatFile.indexOf(START));
        String format = CONSTANT.matcher(formatFile.substring(start))
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group(1) == null
                                ? match.group()
                                : btf.enumerator(match.group(1))
                                        .map(String::valueOf)
                                        .orElse(match.group())));
        if (PAGE_OF_FRAME.matcher(format).find()) {
            OptionalLong base = kernel.kallsyms().address("vmemmap_base").stream()
                    .flatMap(address -> memory.readValue(address, Long.BYTES).stream())
                    .findFirst();
            if (base.isPresent()) {
                format = PAGE_OF_FRAME
                        .matcher(format)
                        .replaceAll("0x%x + %d * "
                                .formatted(
                                        base.getAsLong(),
                                        btf.sizeOf(btf.struct("page").orElse(0))));
            }
        }
        return formatFile.substring(0, start) + format;
    }

    static boolean readsKernelVariable(String formatFile) {
        return KERNEL_VARIABLE
                .matcher(formatFile.substring(Math.max(0, formatFile.indexOf(START))))
                .results()
                .anyMatch(match -> match.group(1) != null);
    }
}
