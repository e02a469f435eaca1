package tracegate.output.export;

import java.io.ByteArrayOutputStream;

/** One message of Protocol Buffers, field by field. Google's library uses sun.misc.Unsafe, at which Java 25 prints warnings. */
final class ProtoMessage {
    private static final int NUMBER = 0;
    private static final int BYTES = 2;

    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    ProtoMessage add(int field, long value) {
        writeNumber((long) field << 3 | NUMBER);
        writeNumber(value);
        return this;
    }

    ProtoMessage add(int field, byte[] bytes) {
        writeNumber((long) field << 3 | BYTES);
        writeNumber(bytes.length);
        out.writeBytes(bytes);
        return this;
    }

    ProtoMessage add(int field, ProtoMessage inner) {
        return add(field, inner.bytes());
    }

    byte[] bytes() {
        return out.toByteArray();
    }

    /** Seven bits at a time, the lowest first. */
    private void writeNumber(long value) {
        long rest = value;
        for (; rest >>> 7 != 0; rest >>>= 7) {
            out.write((int) rest | 0x80);
        }
        out.write((int) rest);
    }
}
