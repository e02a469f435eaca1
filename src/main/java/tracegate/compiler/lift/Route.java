package tracegate.compiler.lift;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.compare;
import static tracegate.compiler.lift.symbolic.Algebra.extend;
import static tracegate.compiler.lift.symbolic.Algebra.not;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import tracegate.compiler.lift.symbolic.Cells;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Sum;
import tracegate.compiler.lift.symbolic.Surroundings;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.EventFormat;

/** One way through the code: what it has written so far, and how its conditions came out. */
final class Route implements Surroundings {
    /** A copy of up to this many bytes, if that is its size at every hit, is followed word by word. */
    private static final int MAX_FOLLOWED = 1024;

    private static final int MAX_TRIED = 32;

    private static final Expr UNWRITTEN = new Expr.Unknown("memory that was never written");

    /** The path divides here. */
    static final class Undecided extends RuntimeException {
        private static final long serialVersionUID = 1;

        final transient Expr condition;
        /** Whether the question is one of several questions that the same instruction asks in turn. */
        final boolean isOneOfMany;

        Undecided(Expr condition, boolean isOneOfMany) {
            super(null, null, false, false);
            this.condition = condition;
            this.isOneOfMany = isOneOfMany;
        }
    }

    /**
     * Of the record, and of the per-CPU variables: the address by which code names the first, and the offset of the running task's pointer.
     *
     * @param triesEachLength whether a short string has a path for each length, on which a copy that the compiler has written out is plain
     */
    record Layout(EventFormat format, long perCpuStart, long currentTask, Expr preemptCount, boolean triesEachLength) {}

    final List<Write> writes;
    /** The record's words at constant offsets, which the code may read back. */
    final Cells record;

    /** The lengths of strings that {@link #settle} has fixed on this path. */
    final Map<Expr.Length, Integer> lengths = new HashMap<>();

    private final Cells stack;
    private final Map<Expr, Boolean> facts;
    private final Layout layout;

    Route(Layout layout) {
        this(layout, new ArrayList<>(), new Cells(), new Cells(), new HashMap<>());
    }

    private Route(Layout layout, List<Write> writes, Cells record, Cells stack, Map<Expr, Boolean> facts) {
        this.layout = layout;
        this.writes = writes;
        this.record = record;
        this.stack = stack;
        this.facts = facts;
    }

    /** A copy on which the condition holds. */
    Route assuming(Expr condition) {
        Route copy = new Route(layout, new ArrayList<>(writes), record.copy(), stack.copy(), new HashMap<>(facts));
        copy.lengths.putAll(lengths);
        copy.facts.put(condition, true);
        copy.facts.put(not(condition), false);
        return copy;
    }

    /** The length itself or, where each is tried, what it is on this path. */
    Expr settle(Expr.Length length) {
        if (!layout.triesEachLength() || length.limit() > MAX_TRIED) {
            return length;
        }
        for (int tried = 0; tried < length.limit(); tried++) {
            Expr isThat = compare(Relation.EQ, length, Expr.of(tried));
            if (!facts.containsKey(isThat)) {
                throw new Undecided(isThat, true);
            }
            if (knows(isThat)) {
                lengths.put(length, tried);
                return Expr.of(tried);
            }
        }
        return Expr.of(length.limit());
    }

    boolean knows(Expr condition) {
        return condition.equals(Expr.ONE) || facts.getOrDefault(condition, false);
    }

    @Override
    public boolean holds(Expr condition) {
        if (!(condition instanceof Expr.Constant) && !facts.containsKey(condition)) {
            // Always the same way round, so that code which the compiler has duplicated divides alike.
            boolean isReversed = condition instanceof Expr.Compare test
                    && test.relation().compareTo(test.relation().negated()) > 0;
            throw new Undecided(isReversed ? not(condition) : condition, false);
        }
        return knows(condition);
    }

    @Override
    public Expr perCpu(Expr address) {
        return alu(AluOp.ADD, Area.PER_CPU, plus(address, -layout.perCpuStart()));
    }

    @Override
    public Expr load(Expr address, int size) {
        Sum sum = Sum.of(address);
        if (sum.offsetIn(Area.STACK).orElse(null) instanceof Expr.Constant(long offset)) {
            return stack.load(offset, size, UNWRITTEN);
        }
        if (sum.offsetIn(Area.RECORD).orElse(null) instanceof Expr.Constant(long offset)) {
            return record.load(offset, size, UNWRITTEN);
        }
        if (address.equals(plus(Area.PER_CPU, layout.currentTask())) && size == Long.BYTES) {
            return Area.TASK;
        }
        // The preemption count is different inside an eBPF program.
        return isPreemptCount(address) ? new Expr.Unknown("the preemption count") : new Expr.Load(address, size);
    }

    @Override
    public void store(Expr address, int size, Expr value) {
        Sum sum = Sum.of(address);
        Optional<Expr> inRecord = sum.offsetIn(Area.RECORD);
        if (sum.offsetIn(Area.STACK).orElse(null) instanceof Expr.Constant(long offset)) {
            stack.store(offset, size, value);
        } else if (inRecord.isPresent()) {
            writes.add(new Write.Word(inRecord.get(), size, extend(value, size * Byte.SIZE, false)));
            if (inRecord.get() instanceof Expr.Constant(long offset)) {
                record.store(offset, size, value);
            }
        } else if (sum.offsetIn(Area.SAVED_REGISTERS).isEmpty() && !isPreemptCount(address)) {
            throw new NotUnderstood("writes outside the record");
        }
    }

    private boolean isPreemptCount(Expr address) {
        return address.equals(layout.preemptCount());
    }

    @Override
    public void copy(Expr to, Expr from, Expr count) {
        boolean isAfterFields = Sum.of(to)
                .offsetIn(Area.RECORD)
                .filter(offset -> !(offset instanceof Expr.Constant(long at)
                        && at < layout.format().fixedSize()))
                .isPresent();
        if (isAfterFields || !inWords(to, count, (at, size) -> load(plus(from, at), size))) {
            copyWhole(to, from, count);
        }
    }

    /** Into the record, from which it cannot be read back. */
    void copyWhole(Expr to, Expr from, Expr count) {
        Expr offset = offsetInRecord(to);
        writes.add(new Write.Copy(offset, from, count));
        for (EventFormat.Field field : layout.format().fields()) {
            if (offset.equals(Expr.of(field.offset()))) {
                record.store(field.offset(), field.size(), UNWRITTEN);
            }
        }
    }

    @Override
    public void fill(Expr to, Expr value, Expr count) {
        Expr word = alu(AluOp.MUL, extend(value, Byte.SIZE, false), 0x0101010101010101L);
        if (inWords(to, count, (_, _) -> word)) {
            return;
        }
        if (!word.equals(Expr.ZERO)) {
            throw new NotUnderstood("fills a varying part of the record");
        }
        writes.add(new Write.Zeros(offsetInRecord(to)));
    }

    /** Stores what is given for each offset and size, and says whether the count allows that. */
    private boolean inWords(Expr to, Expr count, BiFunction<Integer, Integer, Expr> wordAt) {
        if (!(count instanceof Expr.Constant(long total)) || Long.compareUnsigned(total, MAX_FOLLOWED) > 0) {
            return false;
        }
        int at = 0;
        while (at < total) {
            int size = (int) Long.highestOneBit(Math.min(Long.BYTES, total - at));
            store(plus(to, at), size, wordAt.apply(at, size));
            at += size;
        }
        return true;
    }

    private static Expr offsetInRecord(Expr address) {
        return Sum.of(address)
                .offsetIn(Area.RECORD)
                .orElseThrow(() -> new NotUnderstood("copies to a place outside the record"));
    }
}
