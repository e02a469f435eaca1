package tracegate.platform.support;

import java.nio.ByteBuffer;

/** A bounds-checked reader that knows its position, so that every complaint about the input has an offset. */
public final class ByteCursor {
    private final ByteBuffer bytes;
    private final String subject;
    private final String remedy;

    /**
     * @param bytes read in its own byte order, with offsets counted from its position
     * @param subject names the input in complaints
     * @param remedy what the user can do about malformed input
     */
    public ByteCursor(ByteBuffer bytes, String subject, String remedy) {
        this.bytes = bytes.slice().order(bytes.order());
        this.subject = subject;
        this.remedy = remedy;
    }

    public int position() {
        return bytes.position();
    }

    public int remaining() {
        return bytes.remaining();
    }

    public ByteCursor seek(long position) {
        if (position < 0 || position > bytes.limit()) {
            throw malformed("offset " + position + " is outside its " + bytes.limit() + " bytes");
        }
        bytes.position((int) position);
        return this;
    }

    public ByteCursor skip(long count) {
        require(count);
        return seek(position() + count);
    }

    public int u8() {
        require(1);
        return Byte.toUnsignedInt(bytes.get());
    }

    public int u16() {
        require(2);
        return Short.toUnsignedInt(bytes.getShort());
    }

    public int s32() {
        require(4);
        return bytes.getInt();
    }

    public long u32() {
        return Integer.toUnsignedLong(s32());
    }

    public long s64() {
        require(8);
        return bytes.getLong();
    }

    /** An unsigned LEB128 number.  */
    public long uleb() {
        long value = 0;
        for (int shift = 0; ; shift += 7) {
            int next = u8();
            value |= shift < Long.SIZE ? (long) (next & 0x7f) << shift : 0;
            if (next < 0x80) {
                return value;
            }
        }
    }

    /** A signed LEB128 number. */
    public long sleb() {
        int start = position();
        long value = uleb();
        return Bits.extend(value, Math.min(Long.SIZE, 7 * (position() - start)), true);
    }

    /** Up to a NUL, which it skips, with a char for each byte. */
    public String string() {
        StringBuilder text = new StringBuilder();
        for (int next = u8(); next != 0; next = u8()) {
            text.append((char) next);
        }
        return text.toString();
    }

    public byte[] bytes(long count) {
        require(count);
        byte[] result = new byte[(int) count];
        bytes.get(result);
        return result;
    }

    public Failure malformed(String problem) {
        return new Failure(subject + ", at byte " + position() + ": " + problem, remedy);
    }

    private void require(long count) {
        if (count < 0 || count > bytes.remaining()) {
            throw malformed("needs " + count + " more bytes, but " + bytes.remaining() + " remain");
        }
    }
}
