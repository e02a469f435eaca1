package tracegate.compiler.backend;

import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.GT;
import static tracegate.platform.bpf.Relation.LE;
import static tracegate.platform.bpf.Relation.NE;
import static tracegate.result.layout.MapLayout.CACHE_LINE;

import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.TableLayout;

/**
 * Emits the code that counts a hit in a {@link TableLayout}. It takes no lock: a key is written whole before one
 * compare-and-exchange puts it into the index, and cells change atomically.
 */
final class TableWriter {
    /** Three quarters of the index are empty, so this many places are all taken for one key in four billion. */
    private static final int TRIES = 16;

    private final Code code;
    private final TableLayout layout;
    private final FrameWriter key;
    private final HitValues values;
    private final boolean isKeyOnStack;
    private Code.@Nullable Gap wiping;
    private Operand stripe = Operand.of(0);
    private Operand generation = Operand.of(0);

    TableWriter(Code code, TableLayout layout, FrameWriter key, HitValues values, boolean isKeyOnStack) {
        this.code = code;
        this.layout = layout;
        this.key = key;
        this.values = values;
        this.isKeyOnStack = isKeyOnStack;
    }

    /** Gives the key's frame a place. */
    void begin() {
        if (!layout.hasKeys()) {
            return;
        }
        if (isKeyOnStack) {
            int start = code.allocateStack(layout.keySize());
            code.move(key.record(), code.plus(Code.STACK, (long) start - layout.keyStart()));
        } else {
            claimBuffer();
        }
        wiping = code.gap();
        if (layout.hasLocations()) {
            code.store(8, key.record(), TableLayout.LOCATION, values.probe());
        }
    }

    /** There is an amount, and whether it is signed, for each of the layout's measures. */
    void count(Operand entry, List<Operand> amounts, List<Boolean> areSigned) {
        code.note("table");
        enter();
        Label done = new Label();
        Label full = code.cold(() -> code.orderedAdd(addressOf(TableLayout.TURNED_AWAY), 0, Operand.of(1))
                .jump(done));
        Operand found = layout.hasKeys() ? find(full) : entry;
        Virtual offset = code.copy(found);
        if (!layout.hasKeys() && found instanceof Virtual) {
            code.jumpIf(GE, offset, layout.entries(), full);
        }
        Virtual cell = addressOf(layout.cells());
        code.alu(AluOp.MUL, offset, layout.cellSize()).alu(AluOp.ADD, cell, offset);
        addTimes(cell, stripe, layout.stripeSize());
        // Raising can fail, and then no sum may have the hit.
        for (int i = 0; i < amounts.size(); i++) {
            if (layout.extremes().get(i)) {
                Virtual ordered = code.copy(amounts.get(i));
                code.alu(AluOp.XOR, ordered, areSigned.get(i) ? Long.MIN_VALUE : 0);
                raise(cell, layout.measure(i) + TableLayout.HIGHEST, ordered, full);
                code.alu(AluOp.XOR, ordered, -1);
                raise(cell, layout.measure(i) + TableLayout.LOWEST, ordered, full);
            }
        }
        for (int i = 0; i < amounts.size(); i++) {
            addToSum(cell, layout.measure(i), amounts.get(i), areSigned.get(i));
        }
        code.orderedAdd(cell, TableLayout.COUNT, Operand.of(1)).bind(done).note(Compiled.ACTIONS);
    }

    /** Comes after {@link #count}, on every path. */
    void end() {
        if (wiping == null) {
            return;
        }
        if (key.layout().size() > layout.keyRoom()) {
            throw new IllegalStateException("a key of " + key.layout().size() + " bytes in " + layout);
        }
        code.fill(wiping, () -> {
            for (int at = FrameHeader.SIZE; at < key.layout().size(); at += Long.BYTES) {
                code.store(8, key.record(), at, Operand.of(0));
            }
        });
        if (!isKeyOnStack) {
            code.storeRelease(8, key.record(), 0, Operand.of(0));
        }
    }

    private void claimBuffer() {
        TableLayout.Buffers buffers = layout.buffers();
        Virtual buffer = key.record();
        Label claimed = new Label();
        Label again = new Label();
        Label none = code.cold(() ->
                code.move(buffer, code.mapAddress(buffers, buffers.unused())).jump(claimed));
        Virtual cpu = code.call(Callee.Helper.GET_SMP_PROCESSOR_ID);
        code.jumpIf(GE, cpu, layout.cpus(), none).alu(AluOp.MUL, cpu, TableLayout.Buffers.PER_CPU);
        Virtual left = code.copy(Operand.of(TableLayout.Buffers.PER_CPU));
        code.bind(again);
        // The range is hidden so that the verifier sees one buffer, and follows the rest of the program once.
        Virtual number = code.plus(cpu, -1);
        code.alu(AluOp.ADD, number, left);
        code.hideRange(number);
        code.jumpIf(GE, number, (long) layout.cpus() * TableLayout.Buffers.PER_CPU, none);
        code.move(buffer, code.mapAddress(buffers, 0));
        addTimes(buffer, number, buffers.bufferSize());
        Label taken = code.cold(
                () -> code.alu(AluOp.SUB, left, 1).jumpIf(NE, left, 0, again).jump(none));
        code.jumpIf(NE, code.compareExchange(buffer, 0, code.copy(Operand.of(0)), code.copy(Operand.of(1))), 0, taken)
                .bind(claimed);
    }

    /** Pairs with the exchange in {@code KernelTable}: a hit is either among those that it waits for, or in the next generation. */
    private void enter() {
        if (layout.stripes() > 1) {
            Virtual cpu = code.call(Callee.Helper.GET_SMP_PROCESSOR_ID);
            code.alu(AluOp.AND, cpu, layout.stripes() - 1L);
            stripe = cpu;
        }
        if (layout.isPeriodic()) {
            Virtual entered = code.mapAddress(layout, 0);
            addTimes(entered, stripe, CACHE_LINE);
            Virtual offset = code.fetchAdd(entered, 0, Operand.of(1));
            code.alu(AluOp.RSH, offset, TableLayout.GENERATION_BIT).alu(AluOp.MUL, offset, layout.generationSize());
            generation = offset;
        }
    }

    /** The key's entry, which is made if it has none. The common path tries only the first place. */
    private Virtual find(Label full) {
        if (!isKeyOnStack) {
            code.jumpIf(EQ, code.load(8, key.record(), 0), 0, full);
        }
        Virtual hash = Keys.hash(code, words(), this::word);
        Virtual entry = code.newRegister();
        Label found = new Label();
        Label elsewhere = code.cold(() -> search(hash, entry, found, full));
        compare(code.loadAcquire(8, placeOf(hash), 0), entry, elsewhere);
        code.bind(found);
        return entry;
    }

    private void search(Virtual hash, Virtual entry, Label found, Label full) {
        Label again = new Label();
        Label occupied = new Label();
        Label next = new Label();
        Virtual step = code.copy(hash);
        // An odd number of places, from the bits below those that chose the first.
        code.alu(AluOp.RSH, step, Long.SIZE - 2L * layout.indexBits())
                .alu(AluOp.OR, step, 1)
                .alu(AluOp.LSH, step, Long.SIZE - layout.indexBits());
        Virtual tries = code.copy(Operand.of(TRIES));
        code.bind(again);
        Virtual there = code.loadAcquire(8, placeOf(hash), 0);
        code.jumpIf(NE, there, 0, occupied);

        newEntry(entry, full);
        code.move(there, code.compareExchange(placeOf(hash), 0, code.copy(Operand.of(0)), code.plus(entry, 1)));
        Label lost = code.cold(() -> {
            code.compareExchange(spare(), 0, code.copy(Operand.of(0)), code.plus(entry, 1));
            code.jump(occupied);
        });
        code.jumpIf(NE, there, 0, lost)
                .atomicAdd(addressOf(TableLayout.KEYS), 0, Operand.of(1))
                .jump(found);

        code.bind(occupied);
        compare(there, entry, next);
        code.jump(found).bind(next);
        code.alu(AluOp.ADD, hash, step)
                .alu(AluOp.SUB, tries, 1)
                .jumpIf(NE, tries, 0, again)
                .jump(full);
    }

    /** Makes an entry that has the key and is not yet in the index. A CPU that loses the race for a key keeps its entry as a spare. */
    private void newEntry(Virtual entry, Label full) {
        Label fresh = new Label();
        Label chosen = new Label();
        code.jumpIf(GE, code.load(8, addressOf(TableLayout.KEYS), 0), layout.capacity(), full);
        Virtual kept = code.load(8, spare(), 0);
        code.jumpIf(EQ, kept, 0, fresh);
        code.jumpIf(NE, Width.W64, code.compareExchange(spare(), 0, kept, code.copy(Operand.of(0))), kept, fresh);
        code.move(entry, code.plus(kept, -1)).jump(chosen);
        code.bind(fresh).move(entry, code.fetchAdd(addressOf(TableLayout.ENTRIES_TAKEN), 0, Operand.of(1)));
        code.bind(chosen).jumpIf(GE, entry, layout.entries(), full);
        Virtual stored = keyOf(entry);
        for (int i = 0; i < words(); i++) {
            code.store(8, stored, i * Long.BYTES, word(i));
        }
    }

    /** Falls through, with {@code entry} set, if what the index has there is this key. */
    private void compare(Virtual inIndex, Virtual entry, Label differs) {
        code.move(entry, code.plus(inIndex, -1)).jumpIf(GE, entry, layout.entries(), differs);
        code.jumpIf(NE, Keys.difference(code, keyOf(entry), 0, words(), this::word), 0, differs);
    }

    /** In 128 bits. The high word seldom changes, since a negative amount's sign and its carry cancel. */
    private void addToSum(Virtual cell, int measure, Operand amount, boolean isSigned) {
        Virtual before = code.fetchAdd(cell, measure + TableLayout.SUM, amount);
        Virtual after = code.copy(before);
        Virtual high = code.copy(isSigned ? amount : Operand.of(0));
        Label carried = new Label();
        Label added = new Label();
        code.alu(AluOp.ARSH, high, Long.SIZE - 1).alu(AluOp.ADD, after, amount);
        code.jumpIf(GE, Width.W64, after, before, carried)
                .alu(AluOp.ADD, high, 1)
                .bind(carried);
        code.jumpIf(
                        NE,
                        high,
                        0,
                        code.cold(() -> code.atomicAdd(cell, measure + TableLayout.SUM_HIGH, high)
                                .jump(added)))
                .bind(added);
    }

    private void raise(Virtual cell, int offset, Virtual value, Label contended) {
        Label raised = new Label();
        Virtual known = code.load(8, cell, offset);
        Label higher = code.cold(() -> {
            Label again = new Label();
            Virtual tries = code.copy(Operand.of(TRIES));
            code.bind(again);
            Virtual found = code.compareExchange(cell, offset, known, value);
            code.jumpIf(EQ, Width.W64, found, known, raised).move(known, found);
            code.jumpIf(LE, Width.W64, value, known, raised);
            code.alu(AluOp.SUB, tries, 1).jumpIf(NE, tries, 0, again).jump(contended);
        });
        code.jumpIf(GT, Width.W64, value, known, higher).bind(raised);
    }

    private int words() {
        return (key.layout().size() - layout.keyStart()) / Long.BYTES;
    }

    private Virtual word(int index) {
        return code.load(8, key.record(), layout.keyStart() + index * Long.BYTES);
    }

    private Virtual placeOf(Virtual hash) {
        Virtual offset = code.copy(hash);
        code.alu(AluOp.RSH, offset, Long.SIZE - layout.indexBits()).alu(AluOp.LSH, offset, 3);
        Virtual place = addressOf(layout.index());
        code.alu(AluOp.ADD, place, offset);
        return place;
    }

    private Virtual keyOf(Virtual entry) {
        Virtual stored = addressOf(layout.keys());
        addTimes(stored, entry, layout.keySize());
        return stored;
    }

    private Virtual spare() {
        Virtual spare = addressOf(TableLayout.SPARES);
        addTimes(spare, stripe, CACHE_LINE);
        return spare;
    }

    /** In the generation that this hit has entered. */
    private Virtual addressOf(long offset) {
        Virtual address = code.mapAddress(layout, layout.generation(0) + offset);
        if (generation instanceof Virtual) {
            code.alu(AluOp.ADD, address, generation);
        }
        return address;
    }

    private void addTimes(Virtual address, Operand index, long size) {
        if (index instanceof Virtual) {
            Virtual offset = code.copy(index);
            code.alu(AluOp.MUL, offset, size).alu(AluOp.ADD, address, offset);
        }
    }
}
