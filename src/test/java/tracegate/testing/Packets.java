package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** The protocol's framing, for tests that speak it without GDB. */
public final class Packets {
    private Packets() {}

    public static String frame(String payload) {
        return "$" + payload + "#"
                + HexFormat.of().toHexDigits((byte) payload.chars().sum());
    }

    /** The replies in a stub's output, with console text decoded and put in front of the reply that it precedes. */
    public static List<String> replies(String wire) {
        List<String> replies = new ArrayList<>();
        StringBuilder console = new StringBuilder();
        for (String payload : new Transcript(wire).matches("\\$([^#]*)#")) {
            if (payload.matches("O\\p{XDigit}+")) {
                console.append(new String(HexFormat.of().parseHex(payload.substring(1)), UTF_8));
            } else {
                replies.add(console + payload);
                console.setLength(0);
            }
        }
        return replies;
    }
}
