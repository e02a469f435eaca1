package tracegate.platform.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;

/** Text as any editor may have saved it. */
public final class TextFiles {
    private static final String UTF_8_MARK = "\357\273\277";

    private TextFiles() {}

    /** Without a byte-order mark, in UTF-8 if it was in UTF-16, and with LF if its lines ended in CR alone. */
    public static byte[] plain(byte[] bytes) {
        String raw = new String(bytes, ISO_8859_1);
        boolean isMarked = raw.startsWith("\377\376") || raw.startsWith("\376\377");
        if (isMarked || raw.indexOf('\0') == 0 || raw.indexOf('\0') == 1) {
            Charset encoding = !isMarked && raw.indexOf('\0') == 1 ? UTF_16LE : UTF_16;
            raw = new String(new String(bytes, encoding).getBytes(UTF_8), ISO_8859_1);
        }
        String text = raw.startsWith(UTF_8_MARK) ? raw.substring(UTF_8_MARK.length()) : raw;
        return (text.contains("\n") ? text : text.replace('\r', '\n')).getBytes(ISO_8859_1);
    }

    /** With LF for each line end. What is not Unicode is taken for Latin-1. */
    public static String decoded(byte[] bytes) {
        byte[] plain = plain(bytes);
        String text;
        try {
            text = UTF_8.newDecoder().decode(ByteBuffer.wrap(plain)).toString();
        } catch (CharacterCodingException _) {
            text = new String(plain, ISO_8859_1);
        }
        return text.replace("\r\n", "\n");
    }
}
