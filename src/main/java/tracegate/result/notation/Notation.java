package tracegate.result.notation;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;

/** One way in which a value reads. Its text is one line that no terminal acts on. */
public interface Notation {
    Notation PLAIN = (_, _) -> Optional.empty();

    /**
     * Empty where the plain value is all there is to say, and "" for an argument that its system call ignores.
     *
     * @param parts those of the value's gloss, in order. Any of them may be absent
     */
    Optional<String> of(Datum value, List<Datum> parts);

    /** What one of its names stands for. */
    default Optional<Long> valueOf(String name) {
        return Optional.empty();
    }

    /** The notation of a number. */
    interface OfNumber extends Notation {
        String of(Datum.Int number);

        @Override
        default Optional<String> of(Datum value, List<Datum> parts) {
            return numberIn(value).map(this::of);
        }
    }

    /** The notation of a pointer, whose first part has the bytes that it leads to. */
    interface OfMemory extends Notation {
        /** Empty if there are too few bytes. {@code isCut} says that there were more. */
        Optional<String> of(ByteBuffer bytes, boolean isCut);

        @Override
        default Optional<String> of(Datum value, List<Datum> parts) {
            if (!parts.isEmpty() && parts.getFirst() instanceof Datum.Chars(String bytes, boolean isCut)) {
                return of(ByteBuffer.wrap(bytes.getBytes(ISO_8859_1)).order(LITTLE_ENDIAN), isCut);
            }
            return nullIn(value);
        }
    }

    static Optional<Datum.Int> numberIn(Datum value) {
        return Optional.ofNullable(
                switch (value) {
                    case Datum.Int number -> number;
                    case Datum.Enumerator named -> named.number();
                    case Datum.Pointer(long address) -> new Datum.Int(address, new CType.Int(Long.BYTES, false));
                    case Datum.Wide(BigInteger wide)
                    when wide.bitLength() <= Long.SIZE ->
                        new Datum.Int(wide.longValue(), new CType.Int(Long.BYTES, wide.signum() < 0));
                    default -> null;
                });
    }

    static Optional<String> nullIn(Datum value) {
        return numberIn(value).filter(number -> number.value() == 0).map(_ -> "NULL");
    }
}
