package tracegate.lift;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tracegate.lift.symbolic.Algebra.plus;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.bpf.AluOp;
import tracegate.lift.symbolic.Bounds;
import tracegate.lift.symbolic.Expr;
import tracegate.lift.symbolic.Sum;

/** What a field of a record is given. The bytes that this leaves out are 0. */
public sealed interface Content {
    /** Eight bytes each, and fewer in the last if the field ends there. */
    record Words(List<Expr> words) implements Content {
        /** Where they all are, if they are a plain copy of so many bytes. */
        Optional<Expr> source(int size) {
            Expr first = words.getFirst().parts(Long.SIZE).stream()
                    .flatMap(part -> part instanceof Expr.Load load ? Stream.of(load.address()) : Stream.empty())
                    .min((a, b) -> Long.signum(Sum.distance(b, a).orElse(0)))
                    .orElse(Expr.ZERO);
            boolean isCopy = IntStream.range(0, words.size())
                    .allMatch(i -> bytesCopied(words.get(i), plus(first, (long) i * Long.BYTES))
                            == Bounds.mask(Math.min(Long.BYTES, size - i * Long.BYTES) * Byte.SIZE));
            return isCopy ? Optional.of(first) : Optional.empty();
        }

        /** A mask of the bits that are those at the address, or 0 if the word has anything else. */
        private static long bytesCopied(Expr word, Expr address) {
            return switch (word) {
                case Expr.Load load when load.address().equals(address) -> Bounds.mask(load.size() * Byte.SIZE);
                case Expr.Alu(AluOp operator, Expr part, Expr.Constant(long count))
                when operator == AluOp.LSH && count % Byte.SIZE == 0 ->
                    bytesCopied(part, plus(address, count / Byte.SIZE)) << count;
                case Expr.Alu(AluOp operator, Expr low, Expr high)
                when operator == AluOp.OR && bytesCopied(low, address) != 0 && bytesCopied(high, address) != 0 ->
                    bytesCopied(low, address) | bytesCopied(high, address);
                default -> 0;
            };
        }

        /** A char for each byte, if they are constants. */
        Optional<String> constant(int size) {
            ByteBuffer bytes = ByteBuffer.allocate(words.size() * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
            for (Expr word : words) {
                if (!(word instanceof Expr.Constant(long bits))) {
                    return Optional.empty();
                }
                bytes.putLong(bits);
            }
            return Optional.of(new String(bytes.array(), 0, size, ISO_8859_1));
        }
    }

    /** Up to {@code limit} characters of a string. */
    record Text(Expr source, int limit) implements Content {
        public Expr length() {
            return new Expr.Length(source, limit);
        }
    }

    record Bytes(Expr source, Expr count) implements Content {}

    default List<Expr> operands() {
        return switch (this) {
            case Words(List<Expr> words) -> words;
            case Text text -> List.of(text.source());
            case Bytes bytes -> List.of(bytes.source(), bytes.count());
        };
    }
}
