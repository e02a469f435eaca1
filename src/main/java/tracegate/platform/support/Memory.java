package tracegate.platform.support;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.OptionalLong;

/** Something that can be read by address: the live kernel, a process, or what one frame collected. */
@FunctionalInterface
public interface Memory {
    Memory NONE = (_, _) -> new byte[0];

    /** The readable bytes from {@code address} on: fewer than {@code length}, or none, where they end. */
    byte[] read(long address, int length);

    /** The little-endian value of {@code size} bytes, zero-extended, if all are readable. */
    default OptionalLong readValue(long address, int size) {
        byte[] bytes = read(address, size);
        if (bytes.length < size) {
            return OptionalLong.empty();
        }
        return OptionalLong.of(
                ByteBuffer.wrap(Arrays.copyOf(bytes, 8)).order(LITTLE_ENDIAN).getLong());
    }
}
