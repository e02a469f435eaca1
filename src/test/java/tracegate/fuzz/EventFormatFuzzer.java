package tracegate.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventText;

/** The input is a format file, a NUL, and a record of that format. */
public final class EventFormatFuzzer {
    private EventFormatFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String[] parts = (new String(input, ISO_8859_1) + "\0").split("\0", 2);
        BtfFuzzer.unlessRefused(
                () -> EventText.fields(EventFormat.parse(parts[0]), ByteBuffer.wrap(parts[1].getBytes(ISO_8859_1))));
    }
}
