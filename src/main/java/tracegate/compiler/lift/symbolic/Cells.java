package tracegate.compiler.lift.symbolic;

import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import tracegate.platform.bpf.AluOp;

/** What has been stored in an area, at offsets that are the same at every hit. */
public final class Cells {
    /** A byte, as a part of the value that was stored. */
    private record Cell(Expr word, int index) {}

    private final Map<Long, Cell> bytes;

    public Cells() {
        this(new HashMap<>());
    }

    private Cells(Map<Long, Cell> bytes) {
        this.bytes = bytes;
    }

    public Cells copy() {
        return new Cells(new HashMap<>(bytes));
    }

    public void store(long offset, int size, Expr value) {
        for (int i = 0; i < size; i++) {
            bytes.put(offset + i, new Cell(value, i));
        }
    }

    public boolean has(long offset) {
        return bytes.containsKey(offset);
    }

    /** The stored values of which a part has not been overwritten. */
    public Stream<Expr> values() {
        return bytes.values().stream().map(Cell::word);
    }

    /** A byte that was never stored reads as the low byte of {@code missing}. */
    public Expr load(long offset, int size, Expr missing) {
        Expr value = Expr.ZERO;
        int done = 0;
        while (done < size) {
            Cell first = bytes.getOrDefault(offset + done, new Cell(missing, 0));
            int run = 1;
            while (done + run < size
                    && new Cell(first.word(), first.index() + run).equals(bytes.get(offset + done + run))) {
                run++;
            }
            Expr part = Algebra.extend(
                    Algebra.alu(AluOp.RSH, first.word(), (long) first.index() * Byte.SIZE), run * Byte.SIZE, false);
            value = Algebra.alu(AluOp.OR, value, Algebra.alu(AluOp.LSH, part, (long) done * Byte.SIZE));
            done += run;
        }
        return value;
    }
}
