package tracegate.compiler.lift;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.choose;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.platform.bpf.AluOp;
import tracegate.target.kernel.EventFormat;

/**
 * All that a function such as {@code blk_fill_rwbs} can write into a field, and which of them it does. Its tests combine
 * in a thousand ways, but each adds to the index by itself.
 *
 * @param table the field's bytes for each path, a char for each
 * @param addends of the offset in the table
 */
record Spellings(String table, List<Expr> addends) {
    /** Of what the call puts into the field. Empty unless each of its paths writes constants there, and nothing else. */
    static Optional<Expr> addressFor(Explorer explorer, long function, List<Expr> arguments, EventFormat.Field field) {
        try {
            return explorer.explore(function, arguments, new Spelling(field))
                    .map(all ->
                            all.addends.stream().reduce(new Expr.Literal(all.table), (a, b) -> alu(AluOp.ADD, a, b)));
        } catch (NotUnderstood _) {
            return Optional.empty();
        }
    }

    private record Spelling(EventFormat.Field field) implements Goal<Spellings> {
        @Override
        public Optional<Spellings> at(String function, Route route) {
            return Optional.empty();
        }

        @Override
        public Optional<Spellings> atReturn(Route route) {
            ByteBuffer bytes = ByteBuffer.allocate(field.size());
            for (Write write : route.writes) {
                if (!(write instanceof Write.Word(Expr.Constant(long offset), int size, Expr.Constant(long value)))
                        || offset < field.offset()
                        || offset + size > (long) field.offset() + field.size()) {
                    throw new NotUnderstood("does more than spell " + field.name());
                }
                for (int i = 0; i < size; i++) {
                    bytes.put((int) offset - field.offset() + i, (byte) (value >> (i * Byte.SIZE)));
                }
            }
            return Optional.of(new Spellings(new String(bytes.array(), ISO_8859_1), List.of()));
        }

        @Override
        public Spellings either(Expr condition, Spellings ifTrue, Spellings ifFalse) {
            List<Expr> common =
                    ifTrue.addends.stream().filter(ifFalse.addends::contains).toList();
            Expr own = choose(
                    condition, ifTrue.sumWithout(common), plus(ifFalse.sumWithout(common), ifTrue.table.length()));
            return new Spellings(
                    ifTrue.table + ifFalse.table,
                    Stream.concat(common.stream(), Stream.of(own)).toList());
        }
    }

    private Expr sumWithout(List<Expr> common) {
        return addends.stream()
                .filter(addend -> !common.contains(addend))
                .reduce(Expr.ZERO, (a, b) -> alu(AluOp.ADD, a, b));
    }
}
