package tracegate.compiler.lift;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.extend;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.platform.bpf.AluOp;

/** What a field of a record is given. The bytes that this leaves out are 0. */
public sealed interface Content {
    /** Eight bytes each, and fewer in the last if the field ends there. */
    record Words(List<Expr> words) implements Content {
        /** The address that the bytes come from, if they are a plain copy of {@code size} bytes. */
        Optional<Expr> source(int size) {
            return byteAt(0) instanceof Expr.Load(Expr first, int _)
                            && IntStream.range(0, size)
                                    .allMatch(at -> byteAt(at).equals(new Expr.Load(plus(first, at), 1)))
                    ? Optional.of(first)
                    : Optional.empty();
        }

        Expr byteAt(int offset) {
            return byteOf(words.get(offset / Long.BYTES), offset % Long.BYTES);
        }

        /** A byte that comes from memory unchanged is a load of just that byte. */
        private static Expr byteOf(Expr word, long index) {
            if (index < 0 || index >= Long.BYTES) {
                return Expr.ZERO;
            }
            return switch (word) {
                case Expr.Load(Expr address, int size) ->
                    index < size ? new Expr.Load(plus(address, index), 1) : Expr.ZERO;
                case Expr.Extend(Expr whole, int bits, boolean signed)
                when !signed && bits % Byte.SIZE == 0 -> index < bits / Byte.SIZE ? byteOf(whole, index) : Expr.ZERO;
                case Expr.Alu(AluOp operator, Expr part, Expr.Constant(long count))
                when (operator == AluOp.LSH || operator == AluOp.RSH) && count % Byte.SIZE == 0 ->
                    byteOf(part, index + (operator == AluOp.RSH ? count : -count) / Byte.SIZE);
                case Expr.Alu(AluOp operator, Expr low, Expr high)
                when operator == AluOp.OR -> alu(AluOp.OR, byteOf(low, index), byteOf(high, index));
                default -> extend(alu(AluOp.RSH, word, index * Byte.SIZE), Byte.SIZE, false);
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
