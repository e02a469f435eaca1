package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;

/** The protocol's spellings. Lower case throughout, since GDB takes a reply that begins with E for an error. */
final class Hex {
    private Hex() {}

    static String of(long number) {
        return Long.toHexString(number);
    }

    static String of(byte[] bytes) {
        return HexFormat.of().formatHex(bytes);
    }

    static String of(String text) {
        return of(text.getBytes(UTF_8));
    }
}
