package tracegate.target.kernel;

import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.LongSupplier;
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

    /** pfn_to_page on x86, up to the frame's number. */
    private static final Pattern PAGE_FROM_BASE = Pattern.compile("\\(\\(struct page \\*\\)vmemmap_base\\) \\+ ");

    /** The same on arm64, whose array is at a constant address and starts with the first frame of memory. */
    private static final Pattern PAGE_FROM_FIRST_FRAME =
            Pattern.compile("\\(\\(struct page \\*\\)(\\([^\",]*?\\)) - \\(memstart_addr >> (\\d+)\\)\\) \\+ ");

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
        Function<String, OptionalLong> valueOf = variable -> kernel.kallsyms().address(variable).stream()
                .flatMap(address -> memory.readValue(address, Long.BYTES).stream())
                .findFirst();
        return formatFile.substring(0, start) + withPagesAsNumbers(format, btf, valueOf);
    }

    /** libtraceevent adds to a pointer as it does to a number. */
    private static String withPagesAsNumbers(String format, Btf btf, Function<String, OptionalLong> valueOf) {
        LongSupplier size = () -> btf.sizeOf(btf.struct("page").orElse(0));
        String fromBase = PAGE_FROM_BASE
                .matcher(format)
                .replaceAll(match -> valueOf.apply("vmemmap_base").stream()
                        .mapToObj(base -> "0x%x + %d * ".formatted(base, size.getAsLong()))
                        .findFirst()
                        .orElse(match.group()));
        return PAGE_FROM_FIRST_FRAME
                .matcher(fromBase)
                .replaceAll(match -> valueOf.apply("memstart_addr").stream()
                        .mapToObj(first -> "(%s + 0x%x) + %d * "
                                .formatted(
                                        match.group(1).replace("sizeof(struct page)", String.valueOf(size.getAsLong())),
                                        -(first >> Integer.parseInt(match.group(2))) * size.getAsLong(),
                                        size.getAsLong()))
                        .findFirst()
                        .orElse(match.group()));
    }

    static boolean readsKernelVariable(String formatFile) {
        return KERNEL_VARIABLE
                .matcher(formatFile.substring(Math.max(0, formatFile.indexOf(START))))
                .results()
                .anyMatch(match -> match.group(1) != null);
    }
}
