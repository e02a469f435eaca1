package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Failure;

/** The framing: {@code $payload#checksum}, acknowledged with + or - until both sides agree to stop. */
final class PacketChannel {
    /** Room for the longest condition, in hexadecimal. */
    static final int MAX_PACKET = 0x8000;

    private final InputStream in;
    private final OutputStream out;
    private boolean acknowledging = true;
    private String unacknowledged = "";
    private byte[] lastSent = {};

    PacketChannel(InputStream in, OutputStream out) {
        this.in = new BufferedInputStream(in);
        this.out = out;
    }

    void stopAcknowledging() {
        acknowledging = false;
    }

    /** The next payload, a character for each byte, or null at the end. Throws a {@link Failure} for a bad packet. */
    @Nullable
    String receive() throws IOException {
        for (int next = in.read(); next >= 0; next = in.read()) {
            if (next == '-' && acknowledging) {
                write(lastSent);
            } else if (next == '+') {
                unacknowledged = "";
            } else if (next == '$') {
                String payload = readPacket();
                if (payload != null && !isRepeat(payload)) {
                    return payload;
                }
            }
        }
        return null;
    }

    /** GDB sends its first packet again while a slow stub starts, and a second reply would put the two out of step. */
    private boolean isRepeat(String payload) {
        boolean repeat = payload.startsWith("qSupported") && payload.equals(unacknowledged);
        unacknowledged = acknowledging ? payload : "";
        return repeat;
    }

    /** Null if the packet was cut short, or is to be sent again. */
    private @Nullable String readPacket() throws IOException {
        StringBuilder payload = new StringBuilder();
        int sum = 0;
        for (int next = in.read(); next != '#'; next = in.read()) {
            if (next < 0) {
                return null;
            }
            sum += next;
            if (payload.length() <= MAX_PACKET) {
                payload.append((char) next);
            }
        }
        boolean intact = Character.digit(in.read(), 16) * 16 + Character.digit(in.read(), 16) == (sum & 0xff);
        if (acknowledging) {
            write(new byte[] {(byte) (intact ? '+' : '-')});
            if (!intact) {
                return null;
            }
        }
        if (!intact) {
            throw new Failure(
                    "a packet arrived with a wrong checksum", "check that nothing else writes to the connection");
        }
        if (payload.length() > MAX_PACKET) {
            throw new Failure("a packet is longer than the limit of " + MAX_PACKET + " bytes", "split the expression");
        }
        return payload.toString();
    }

    void send(String payload) throws IOException {
        byte[] bytes = ("$" + payload + "#00").getBytes(ISO_8859_1);
        int sum = 0;
        for (int i = 1; i < bytes.length - 3; i++) {
            sum += bytes[i];
        }
        bytes[bytes.length - 2] = (byte) Character.forDigit(sum >> 4 & 0xf, 16);
        bytes[bytes.length - 1] = (byte) Character.forDigit(sum & 0xf, 16);
        lastSent = bytes;
        write(bytes);
    }

    private void write(byte[] bytes) throws IOException {
        synchronized (out) {
            out.write(bytes);
            out.flush();
        }
    }
}
