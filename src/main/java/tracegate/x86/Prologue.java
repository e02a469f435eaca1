package tracegate.x86;

import java.util.HexFormat;
import java.util.List;

/** The instructions with which a function sets its frame pointer. */
public final class Prologue {
    /** push %rbp and mov %rsp, %rbp, with and without endbr64 before them. */
    private static final List<String> FORMS = List.of("554889e5", "f30f1efa554889e5");

    public static final int MAX_LENGTH = 8;

    private Prologue() {}

    /** 0 if the code does not start with them. */
    public static int lengthOf(byte[] code) {
        return FORMS.stream()
                .filter(HexFormat.of().formatHex(code)::startsWith)
                .mapToInt(form -> form.length() / 2)
                .findFirst()
                .orElse(0);
    }
}
