package tracegate.output.recording;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.arch.Architecture;
import tracegate.arch.Register;
import tracegate.platform.support.ByteCursor;

/** Reads what a {@link Packer} wrote, and believes no length that the payload does not bear out. */
record Unpacker(ByteCursor in, Architecture architecture) {
    Unpacker(ByteCursor in) {
        this(in, HOST);
    }

    /** For the parts that mean something else on each architecture, such as the numbers of registers. */
    Unpacker on(Architecture recorded) {
        return new Unpacker(in, recorded);
    }

    Register register() {
        List<Register> registers = architecture.registers().all();
        return registers.get(upTo(registers.size() - 1));
    }

    long number() {
        return in.s64();
    }

    int between(int lowest, int highest) {
        long value = number();
        require(value >= lowest && value <= highest, value + " is not between " + lowest + " and " + highest);
        return (int) value;
    }

    int upTo(int highest) {
        return between(0, highest);
    }

    boolean flag() {
        return upTo(1) == 1;
    }

    byte[] bytes() {
        return in.bytes(number());
    }

    String text() {
        return new String(bytes(), UTF_8);
    }

    /** Text that is going to be shown to GDB, or stand in a file's syntax. */
    String text(String pattern) {
        String text = text();
        require(text.matches(pattern), "a name has characters that it cannot have");
        return text;
    }

    <T> List<T> list(int limit, Supplier<T> each) {
        List<T> values = new ArrayList<>();
        for (int left = upTo(limit); left > 0; left--) {
            values.add(each.get());
        }
        return List.copyOf(values);
    }

    <T> List<T> list(Supplier<T> each) {
        return list(Integer.MAX_VALUE, each);
    }

    <T> Optional<T> optional(Supplier<T> present) {
        return list(1, present).stream().findFirst();
    }

    <K, V> Map<K, V> map(Supplier<K> key, Supplier<V> value) {
        Map<K, V> map = new LinkedHashMap<>();
        list(() -> Map.entry(key.get(), value.get())).forEach(entry -> map.put(entry.getKey(), entry.getValue()));
        return map;
    }

    void require(boolean holds, String problem) {
        if (!holds) {
            throw in.malformed(problem);
        }
    }
}
