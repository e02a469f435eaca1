package tracegate.result.notation;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import tracegate.result.data.CType;
import tracegate.result.data.Decoding;

/** The notations of structs and arrays in a program's memory. */
final class Structs {
    private record Member(String name, int offset, int size, Notation.OfMemory notation) {}

    private Structs() {}

    static Notation.OfMemory value(int size, Notation notation) {
        CType.Int type = new CType.Int(size, false);
        return (bytes, _) ->
                bytes.limit() < size ? Optional.empty() : notation.of(Decoding.of(type, bytes, 0), List.of());
    }

    static Notation.OfMemory array(int size, Notation.OfMemory element) {
        return (bytes, isCut) -> bytes.limit() < size
                ? Optional.empty()
                : Optional.of(IntStream.range(0, bytes.limit() / size)
                        .mapToObj(i -> textOf(element, bytes, i * size, size))
                        .collect(joining(", ", "[", isCut ? ", ...]" : "]")));
    }

    /** Each word is NAME@OFFSET:SIZE:NOTATION. */
    static Notation.OfMemory struct(List<String> words, Function<String, Notation> named) {
        List<Member> members = words.stream()
                .map(word -> word.split("[@:]", -1))
                .map(fields -> {
                    int size = Integer.parseInt(fields[2]);
                    Notation notation = named.apply(fields[3]);
                    return new Member(
                            fields[0],
                            Integer.parseInt(fields[1]),
                            size,
                            notation instanceof Notation.OfMemory own ? own : value(size, notation));
                })
                .toList();
        int end = members.stream()
                .mapToInt(member -> member.offset() + member.size())
                .max()
                .orElseThrow();
        return (bytes, _) -> bytes.limit() < end
                ? Optional.empty()
                : Optional.of(members.stream()
                        .map(member ->
                                member.name() + "=" + textOf(member.notation(), bytes, member.offset(), member.size()))
                        .collect(joining(", ", "{", "}")));
    }

    private static String textOf(Notation.OfMemory notation, ByteBuffer bytes, int offset, int size) {
        return notation.of(bytes.slice(offset, size).order(LITTLE_ENDIAN), false)
                .orElse("?");
    }

    /** Seconds, and then a fraction of so many digits. utimensat has two values for the fraction that are no times. */
    static Notation.OfMemory time(int digits) {
        return (bytes, _) -> {
            if (bytes.limit() < 2 * Long.BYTES) {
                return Optional.empty();
            }
            BigDecimal fraction = BigDecimal.valueOf(bytes.getLong(Long.BYTES), digits);
            return Optional.of(
                    fraction.signum() < 0 || fraction.compareTo(BigDecimal.ONE) >= 0
                            ? "{" + bytes.getLong(0) + ", " + bytes.getLong(Long.BYTES) + "}"
                            : fraction.add(BigDecimal.valueOf(bytes.getLong(0)))
                                            .stripTrailingZeros()
                                            .toPlainString() + "s");
        };
    }

    /** A set of descriptors or of CPUs. */
    static Optional<String> bits(ByteBuffer bytes, boolean isCut) {
        return Optional.of(BitSet.valueOf(bytes).stream()
                .mapToObj(Integer::toString)
                .collect(joining(" ", "[", isCut ? " ...]" : "]")));
    }
}
