package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import tracegate.result.data.Datum;

/** Collects output as bytes, with numbers written in place. Only {@link #drain} passes it on. */
final class LineBuffer extends OutputStream {
    /** What a pipe holds. */
    private static final int ENOUGH = 1 << 16;

    private static final int MAX_DIGITS = 20;
    private static final int HEX_BITS = 4;

    private final OutputStream out;
    private byte[] bytes = new byte[2 * ENOUGH];
    private int length;

    LineBuffer(OutputStream out) {
        this.out = out;
    }

    @Override
    public void write(int next) {
        makeRoom(1);
        bytes[length++] = (byte) next;
    }

    @Override
    public void write(byte[] more) {
        write(more, 0, more.length);
    }

    @Override
    public void write(byte[] more, int offset, int count) {
        makeRoom(count);
        System.arraycopy(more, offset, bytes, length, count);
        length += count;
    }

    void writeText(String text) {
        write(text.getBytes(UTF_8));
    }

    void writeInteger(Datum.Int number) {
        if (number.isHuge()) {
            writeUnsigned(number.value(), 1);
        } else {
            writeSigned(number.value());
        }
    }

    void writeSigned(long number) {
        if (number < 0) {
            write('-');
        }
        writeUnsigned(Math.abs(number), 1);
    }

    /** With zeros in front, up to {@code width} digits. */
    void writeUnsigned(long number, int width) {
        if (number < 0) {
            writeUnsigned(Long.divideUnsigned(number, 10), 1);
            write('0' + (int) Long.remainderUnsigned(number, 10));
            return;
        }
        int digits = 1;
        for (long limit = 10; digits < MAX_DIGITS - 1 && number >= limit; limit *= 10) {
            digits++;
        }
        makeRoom(MAX_DIGITS);
        int start = length;
        length += Math.max(digits, width);
        long rest = number;
        for (int at = length - 1; at >= start; at--) {
            long tens = rest / 10;
            bytes[at] = (byte) ('0' + rest - 10 * tens);
            rest = tens;
        }
    }

    void writeHex(long number) {
        makeRoom(Long.SIZE / HEX_BITS);
        for (int shift = (Long.SIZE - 1 - Long.numberOfLeadingZeros(number | 1)) & -HEX_BITS;
                shift >= 0;
                shift -= HEX_BITS) {
            int digit = (int) (number >>> shift) & 0xf;
            bytes[length++] = (byte) (digit < 10 ? '0' + digit : 'a' - 10 + digit);
        }
    }

    void endLine() throws IOException {
        write('\n');
        if (length >= ENOUGH) {
            drain();
        }
    }

    void drain() throws IOException {
        int count = length;
        length = 0;
        if (count > 0) {
            out.write(bytes, 0, count);
        }
        out.flush();
    }

    private void makeRoom(int count) {
        if (count > bytes.length - length) {
            bytes = Arrays.copyOf(bytes, Math.max(2 * bytes.length, length + count));
        }
    }
}
