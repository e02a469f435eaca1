package tracegate.platform.support;

import java.io.IOException;
import java.nio.charset.Charset;
import java.util.Objects;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;

/** Text as an editor has saved it. */
public final class TextFiles {
    private TextFiles() {}

    /** Reads UTF-8, or the UTF-16 that a byte-order mark announces. Each line ends in LF, and a byte that is no text becomes U+FFFD. */
    public static String decoded(byte[] bytes) throws IOException {
        try (BOMInputStream in = BOMInputStream.builder()
                .setByteArray(bytes)
                .setByteOrderMarks(ByteOrderMark.UTF_8, ByteOrderMark.UTF_16LE, ByteOrderMark.UTF_16BE)
                .get()) {
            Charset encoding = Charset.forName(Objects.requireNonNullElse(in.getBOMCharsetName(), "UTF-8"));
            return new String(in.readAllBytes(), encoding).replaceAll("\r\n?", "\n");
        }
    }
}
