package tracegate.result.data;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.HexFormat;
import tracegate.platform.support.Text;

/** Strings from the traced system are bytes, held here as one char each. They are usually UTF-8, but may be anything. */
public final class TracedText {
    private TracedText() {}

    /** The characters, with each byte that is not UTF-8 spelt as in C. */
    public static String decoded(String bytes) {
        if (isPlain(bytes)) {
            return bytes;
        }
        CharsetDecoder decoder = UTF_8.newDecoder();
        ByteBuffer in = ByteBuffer.wrap(bytes.getBytes(ISO_8859_1));
        CharBuffer out = CharBuffer.allocate(4 * bytes.length());
        while (decoder.decode(in, out, true).isError()) {
            out.put("\\x").put(HexFormat.of().toHexDigits(in.get()));
        }
        return out.flip().toString();
    }

    /** One line that no terminal acts on. */
    public static String harmless(String bytes) {
        return isPlain(bytes) ? bytes : oneLine(decoded(bytes));
    }

    /** Makes one harmless line of text that already consists of characters. */
    public static String oneLine(String text) {
        return isPlain(text) ? text : Text.printable(text).replace("\n", "\\n");
    }

    /** As a string literal. */
    public static String quoted(String bytes) {
        return '"' + harmless(bytes.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
    }

    private static boolean isPlain(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) < ' ' || text.charAt(i) > '~') {
                return false;
            }
        }
        return true;
    }
}
