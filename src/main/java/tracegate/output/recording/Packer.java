package tracegate.output.recording;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Builds a block's payload. Every number takes 8 bytes; strings and lists start with their length. */
final class Packer {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    Packer number(long value) {
        out.writeBytes(ByteBuffer.allocate(Long.BYTES)
                .order(LITTLE_ENDIAN)
                .putLong(value)
                .array());
        return this;
    }

    Packer flag(boolean value) {
        return number(value ? 1 : 0);
    }

    Packer bytes(byte[] value) {
        number(value.length).out.writeBytes(value);
        return this;
    }

    Packer text(String value) {
        return bytes(value.getBytes(UTF_8));
    }

    <T> Packer list(Collection<T> values, Consumer<T> each) {
        number(values.size());
        values.forEach(each);
        return this;
    }

    <K, V> Packer map(Map<K, V> map, Consumer<K> key, Consumer<V> value) {
        return list(map.entrySet(), entry -> {
            key.accept(entry.getKey());
            value.accept(entry.getValue());
        });
    }

    <T> Packer optional(Optional<T> value, Consumer<T> present) {
        return list(value.stream().toList(), present);
    }

    int size() {
        return out.size();
    }

    ByteBuffer packed() {
        return ByteBuffer.wrap(out.toByteArray());
    }
}
