package tracegate.arch.x86;

import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;

/** The instructions with which a function sets its frame pointer. */
public final class Prologue {
    /** push %rbp and mov %rsp, %rbp, with and without endbr64 before them. */
    private static final List<String> FORMS = List.of("554889e5", "f30f1efa554889e5");

    public static final int MAX_LENGTH = 8;

    public static final int ENTRY_HOOK_LENGTH = 9;

    /** endbr64, or one of the no-ops that the kernel seals it with; then a five-byte no-op, or a call. */
    private static final Pattern ENTRY_HOOK =
            Pattern.compile("(f30f1efa|660f1f00|0f1f40d6)?(0f1f440000|6666666690|e8.{8}).*");

    private Prologue() {}

    /** Whether a kernel function that starts with these bytes has the place for ftrace's call. */
    public static boolean hasEntryHook(byte[] start) {
        return ENTRY_HOOK.matcher(HexFormat.of().formatHex(start)).matches();
    }

    /** 0 if the code does not start with them. */
    public static int lengthOf(byte[] code) {
        return FORMS.stream()
                .filter(HexFormat.of().formatHex(code)::startsWith)
                .mapToInt(form -> form.length() / 2)
                .findFirst()
                .orElse(0);
    }
}
