package tracegate.compiler.backend;

import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;
import static tracegate.result.layout.KeyedLayout.DYING;
import static tracegate.result.layout.KeyedLayout.KEY;
import static tracegate.result.layout.KeyedLayout.PIN;
import static tracegate.result.layout.KeyedLayout.STATE;
import static tracegate.result.layout.KeyedLayout.VALUE;
import static tracegate.result.layout.KeyedLayout.VERSION;

import java.util.List;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.KeyedLayout;

/**
 * Emits one use of a {@link KeyedLayout}. It takes no lock and waits for nobody, so it can interrupt itself. A key that
 * is there is pinned and changed in place. A new one is published only if no other has been since the search for it
 * began, so no key is there twice.
 */
final class KeyedAccess {
    /** Each failure means that another key came into the same bucket meanwhile. */
    private static final int TRIES = 6;

    private final Code code;
    private final KeyedLayout layout;
    private final List<Operand> key;
    private final Virtual bucket;
    private final Virtual slot;
    private final Virtual place;
    private final Virtual bit;
    private final Virtual control;
    private final Label pinned = new Label();

    KeyedAccess(Code code, KeyedLayout layout, List<Operand> key) {
        this.code = code;
        this.layout = layout;
        this.key = key;
        this.bucket = code.newRegister();
        this.slot = code.newRegister();
        this.place = code.newRegister();
        this.bit = code.newRegister();
        this.control = code.newRegister();
    }

    /** {@code taken} is where on the stack {@link KeyedAction#TAKE} puts what it takes. */
    Operand emit(KeyedAction action, List<Operand> operands, int taken) {
        Virtual result = code.newRegister();
        Label done = new Label();
        Label absent = code.cold(() -> {
            code.move(result, Operand.of(0));
            if (action == KeyedAction.SET || action == KeyedAction.ADD) {
                code.jumpIf(EQ, code.inRegister(operands.getFirst()), 0, done);
                if (layout.holdsCalls()) {
                    insertOwn();
                } else {
                    insert();
                }
                code.atomicAdd(code.mapAddress(layout, KeyedLayout.TURNED_AWAY), 0, Operand.of(1));
            }
            code.jump(done);
        });
        findBucket();
        Runnable anySlot = () -> {
            search(absent);
            code.bind(pinned);
            act(action, operands, result, taken);
            unpin();
        };
        if (layout.holdsCalls() && (action == KeyedAction.SET || action == KeyedAction.TAKE)) {
            inFirstSlot(action == KeyedAction.TAKE, () -> act(action, operands, result, taken), code.cold(() -> {
                anySlot.run();
                code.jump(done);
            }));
        } else {
            anySlot.run();
        }
        code.bind(done);
        if (action == KeyedAction.SET) {
            return operands.getFirst();
        }
        code.hideRange(result);
        return result;
    }

    private void act(KeyedAction action, List<Operand> operands, Virtual result, int taken) {
        switch (action) {
            case GET -> code.move(result, code.loadAcquire(8, slot, VALUE));
            case ADD, ADD_IF_PRESENT ->
                code.move(result, code.fetchAdd(slot, VALUE, operands.getFirst()))
                        .alu(AluOp.ADD, result, operands.getFirst());
            case SET -> {
                for (int i = 1; i < operands.size(); i++) {
                    code.store(8, slot, layout.payload() + (i - 1) * Long.BYTES, operands.get(i));
                }
                code.storeRelease(8, slot, VALUE, operands.getFirst());
            }
            case COUNT_DOWN -> {
                Label spent = new Label();
                code.move(result, code.loadAcquire(8, slot, VALUE)).store(8, Code.STACK, taken, result);
                Virtual count = code.copy(result);
                code.alu(AluOp.AND, count, KeyedAction.COUNT_BITS).jumpIf(EQ, count, 0, spent);
                code.storeRelease(8, slot, VALUE, code.plus(result, -1)).bind(spent);
            }
            case TAKE -> {
                for (int i = 1; i < layout.payloadWords(); i++) {
                    code.store(
                            8,
                            Code.STACK,
                            taken + i * Long.BYTES,
                            code.load(8, slot, layout.payload() + i * Long.BYTES));
                }
                Virtual since = code.copy(operands.getFirst());
                code.move(result, code.loadAcquire(8, slot, VALUE)).storeRelease(8, slot, VALUE, Operand.of(0));
                code.alu(AluOp.SUB, since, result).store(8, Code.STACK, taken, since);
            }
        }
    }

    /**
     * Few calls are unfinished at once, so a call nearly always has its bucket's first slot. Taking needs no pin: no slot is claimed
     * while its value is not 0, and only the call's own thread writes the call's key.
     */
    private void inFirstSlot(boolean isTaking, Runnable act, Label elsewhere) {
        code.move(slot, code.plus(bucket, KeyedLayout.FIRST_SLOT));
        if (isTaking) {
            code.jumpIf(EQ, code.loadAcquire(8, slot, VALUE), 0, elsewhere);
            compareKey(elsewhere);
            act.run();
            return;
        }
        // Pinning a slot that has another key does no harm, so the key is compared just once, afterwards.
        pin(Operand.of(1), code.cold(() -> unpin().jump(elsewhere)));
        act.run();
        unpin();
    }

    /** Goes to {@code lost}, with the slot pinned, unless the slot is published and has the key. */
    private void pin(Operand slotsBit, Label lost) {
        Virtual state = code.fetchAdd(slot, STATE, Operand.of(VERSION + PIN));
        code.alu(AluOp.AND, state, DYING).jumpIf(NE, state, 0, lost);
        code.jumpIf(EQ, inBucket(slotsBit), 0, lost);
        compareKey(lost);
    }

    /** A call's words are addresses that have little in common, so one word that mixes them all spreads well enough. */
    private Virtual hash() {
        if (!layout.holdsCalls()) {
            return Keys.hash(code, key.size(), key::get);
        }
        Virtual mixed = code.copy(key.getFirst());
        key.stream().skip(1).forEach(word -> code.alu(AluOp.XOR, mixed, word));
        return Keys.hash(code, 1, _ -> mixed);
    }

    private void findBucket() {
        Virtual offset = hash();
        code.alu(AluOp.RSH, offset, Long.SIZE - layout.bucketBits()).alu(AluOp.MUL, offset, layout.bucketSize());
        code.move(bucket, code.mapAddress(layout, KeyedLayout.FIRST_BUCKET)).alu(AluOp.ADD, bucket, offset);
    }

    /** Goes to {@link #pinned} with the key's slot, or else to {@code absent}. Keys fill a bucket from its start. */
    private void search(Label absent) {
        Label again = new Label();
        Label next = code.cold(() -> nextSlot(absent).jump(again));
        Label lost = code.cold(() -> unpin().jump(next));
        code.move(control, code.loadAcquire(8, bucket, 0));
        firstSlot().bind(again);
        Virtual present = code.copy(control);
        code.extend(present, Integer.SIZE, false).jumpIf(LT, Width.W64, present, bit, absent);
        compareKey(next);
        pin(bit, lost);
        code.jump(pinned);
    }

    /** As {@link #insert}, for a key that no other thread has. It takes the verifier a tenth of the time. */
    private void insertOwn() {
        Label full = new Label();
        takeFreeSlot(full);
        code.orderedAdd(bucket, 0, bit).jump(pinned).bind(full);
    }

    /** Leaves the slot pinned, with the key written but not yet published. */
    private void takeFreeSlot(Label none) {
        claimFreeSlot(none);
        Virtual negated = code.copy(Operand.of(0));
        code.alu(AluOp.SUB, negated, inBucket(bit)).orderedAdd(bucket, 0, negated);
        code.orderedAdd(slot, STATE, Operand.of(-DYING));
        for (int i = 0; i < key.size(); i++) {
            code.store(8, slot, KEY + i * Long.BYTES, key.get(i));
        }
    }

    /** Goes to {@link #pinned} with a slot for the key, and falls through if there is none. */
    private void insert() {
        Label full = new Label();
        Label again = new Label();
        Label retry = new Label();
        Virtual tries = code.copy(Operand.of(TRIES));
        code.bind(again);
        takeFreeSlot(full);
        Virtual with = code.copy(control);
        code.alu(AluOp.OR, with, bit);
        Virtual without = code.copy(with);
        code.alu(AluOp.XOR, without, bit).alu(AluOp.ADD, with, VERSION);
        code.jumpIf(EQ, Width.W64, code.compareExchange(bucket, 0, without, with), without, pinned);
        unpin();
        search(retry);
        code.bind(retry).alu(AluOp.SUB, tries, 1).jumpIf(NE, tries, 0, again).bind(full);
    }

    /** The version shows that nobody has pinned the slot, and so changed its value, since that was seen to be 0. */
    private void claimFreeSlot(Label none) {
        Label again = new Label();
        Label next = new Label();
        Label claimed = new Label();
        firstSlot().bind(again);
        Virtual state = code.loadAcquire(8, slot, STATE);
        code.jumpIf(NE, Width.W32, code.copy(state), Operand.of(0), next)
                .jumpIf(NE, code.loadAcquire(8, slot, VALUE), 0, next);
        Virtual found = code.compareExchange(slot, STATE, state, code.plus(state, VERSION + DYING + PIN));
        code.jumpIf(EQ, Width.W64, found, state, claimed).bind(next);
        nextSlot(none).jump(again).bind(claimed);
    }

    private void compareKey(Label differs) {
        code.jumpIf(NE, Keys.difference(code, slot, KEY, key.size(), key::get), 0, differs);
    }

    /** The slot's bit as the bucket has it now. */
    private Virtual inBucket(Operand slotsBit) {
        Virtual now = code.loadAcquire(8, bucket, 0);
        code.alu(AluOp.AND, now, slotsBit);
        return now;
    }

    private Code firstSlot() {
        return code.move(slot, code.plus(bucket, KeyedLayout.FIRST_SLOT))
                .move(bit, Operand.of(1))
                .move(place, Operand.of(KeyedLayout.FIRST_SLOT));
    }

    /** Linux 7.3 does not follow each turn of a loop. It needs a counter with a constant bound, and an address made from that. */
    private Code nextSlot(Label none) {
        code.alu(AluOp.ADD, place, layout.slotSize()).jumpIf(GE, place, layout.bucketSize(), none);
        return code.move(slot, bucket).alu(AluOp.ADD, slot, place).alu(AluOp.LSH, bit, 1);
    }

    private Code unpin() {
        return code.orderedAdd(slot, STATE, Operand.of(-PIN));
    }
}
