package tracegate.gdb.symfile;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;

/** Collects little-endian output. */
public final class ByteSink {
    private byte[] bytes = new byte[32];
    private int size;

    int size() {
        return size;
    }

    public ByteSink u8(int value) {
        reserve(1);
        bytes[size++] = (byte) value;
        return this;
    }

    ByteSink u16(int value) {
        if (value >>> 16 != 0) {
            throw new IllegalArgumentException(value + " does not fit in 16 bits");
        }
        return u8(value).u8(value >> 8);
    }

    ByteSink u32(int value) {
        reserve(4);
        patch32(size, value);
        size += 4;
        return this;
    }

    public ByteSink u64(long value) {
        return u32((int) value).u32((int) (value >> 32));
    }

    public ByteSink uleb(long value) {
        long rest = value;
        for (; rest >>> 7 != 0; rest >>>= 7) {
            u8((int) rest | 0x80);
        }
        return u8((int) rest);
    }

    public ByteSink sleb(long value) {
        long rest = value;
        for (; rest < -64 || rest > 63; rest >>= 7) {
            u8((int) rest | 0x80);
        }
        return u8((int) rest & 0x7f);
    }

    /** With a terminating NUL. */
    ByteSink string(String text) {
        return bytes(text.getBytes(ISO_8859_1)).u8(0);
    }

    ByteSink bytes(byte[] more) {
        return append(more, more.length);
    }

    ByteSink bytes(ByteSink more) {
        return append(more.bytes, more.size);
    }

    /** Pads with zeros to a multiple of {@code boundary}, a power of two. */
    ByteSink align(int boundary) {
        return bytes(new byte[-size & (boundary - 1)]);
    }

    void patch32(int at, int value) {
        bytes[at] = (byte) value;
        bytes[at + 1] = (byte) (value >> 8);
        bytes[at + 2] = (byte) (value >> 16);
        bytes[at + 3] = (byte) (value >> 24);
    }

    public byte[] toArray() {
        return Arrays.copyOf(bytes, size);
    }

    private ByteSink append(byte[] more, int count) {
        reserve(count);
        System.arraycopy(more, 0, bytes, size, count);
        size += count;
        return this;
    }

    private void reserve(int count) {
        if (count > bytes.length - size) {
            bytes = Arrays.copyOf(bytes, Math.max(2 * bytes.length, size + count));
        }
    }
}
