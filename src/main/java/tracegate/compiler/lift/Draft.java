package tracegate.compiler.lift;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.lift.Content.Bytes;
import tracegate.compiler.lift.Content.Text;
import tracegate.compiler.lift.Content.Words;
import tracegate.compiler.lift.symbolic.Bounds;
import tracegate.compiler.lift.symbolic.Cells;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Sum;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.EventFormat;

/** Sorts the writes of one path into the record's fields. */
final class Draft {
    private static final int MAX_WORDS_SIZE = 1024;

    private final List<Slot> slots = new ArrayList<>();
    private final Cells fixedPart;
    private final Memory memory;

    /** A field's data. */
    private static final class Slot {
        final EventFormat.Field field;
        final Expr start;
        final Expr size;
        final Cells words = new Cells();

        @Nullable
        Bytes copied;

        Slot(EventFormat.Field field, Expr start, Expr size) {
            this.field = field;
            this.start = start;
            this.size = size;
        }
    }

    /** {@code fixedPart} has the words that were stored at constant offsets. */
    private Draft(Cells fixedPart, Memory memory) {
        this.fixedPart = fixedPart;
        this.memory = memory;
    }

    static List<FieldValue> fieldsOf(EventFormat format, List<Write> writes, Cells fixedPart, Memory memory) {
        Draft draft = new Draft(fixedPart, memory);
        format.fields().stream().filter(field -> !field.isCommon()).forEach(draft::addSlot);
        writes.forEach(draft::apply);
        return draft.slots.stream().map(draft::valueOf).toList();
    }

    private void addSlot(EventFormat.Field field) {
        if (field.size() == 0) {
            throw new NotUnderstood("fills " + field.name() + ", whose size the format does not give");
        }
        if (!field.isLocated()) {
            slots.add(new Slot(field, Expr.of(field.offset()), Expr.of(field.size())));
            return;
        }
        Expr unset = new Expr.Unknown("where " + field.name() + " is");
        Expr start = fixedPart.load(field.offset(), Short.BYTES, unset);
        slots.add(new Slot(
                field,
                plus(start, field.origin()),
                fixedPart.load(field.offset() + (long) Short.BYTES, Short.BYTES, unset)));
    }

    private void apply(Write write) {
        switch (write) {
            case Write.Word(Expr offset, int size, Expr value) -> {
                if (!storeIn(offset, size, value) && !(value.equals(Expr.ZERO) && isAfterCopy(offset))) {
                    requireFixed(offset);
                }
            }
            case Write.Copy(Expr offset, Expr source, Expr count) -> {
                Slot slot = startingAt(offset);
                if (slot.copied != null || !hasOnlyZeros(slot)) {
                    throw new NotUnderstood("writes " + slot.field.name() + " twice");
                }
                slot.copied = new Bytes(source, count);
            }
            case Write.Zeros(Expr offset) -> {
                if (!isAfterCopy(offset) && !(startingAt(offset).copied == null && hasOnlyZeros(startingAt(offset)))) {
                    throw new NotUnderstood("clears what it has written");
                }
            }
        }
    }

    /** What is left is padding, or says where a field's data is. */
    private static void requireFixed(Expr offset) {
        if (!(offset instanceof Expr.Constant)) {
            throw new NotUnderstood("writes to a place in the record that varies");
        }
    }

    /** Whether any field gets a part of it. */
    private boolean storeIn(Expr offset, int size, Expr value) {
        boolean isStored = false;
        for (Slot slot : slots) {
            long at = Sum.distance(slot.start, offset).orElse(Integer.MIN_VALUE);
            if (at + size > 0 && (at < 0 || Long.compareUnsigned(at, Bounds.most(slot.size)) < 0)) {
                isStored = true;
                if (slot.copied == null) {
                    slot.words.store(at, size, value);
                } else {
                    slot.copied = ended(slot, slot.copied, at, size, value);
                }
            }
        }
        return isStored;
    }

    /** A NUL at the field's end cuts a copy short. */
    private static Bytes ended(Slot slot, Bytes copied, long at, int size, Expr value) {
        if (value.equals(Expr.ZERO) && at >= 0) {
            if (Long.compareUnsigned(Bounds.most(copied.count()), at) <= 0) {
                return copied;
            }
            if (slot.size.equals(Expr.of(at + size)) && copied.count() instanceof Expr.Length length) {
                return new Bytes(copied.source(), new Expr.Length(length.string(), (int) at));
            }
        }
        throw new NotUnderstood("changes " + slot.field.name() + " after copying it");
    }

    private boolean isAfterCopy(Expr offset) {
        return slots.stream()
                .anyMatch(slot -> slot.copied != null
                        && Sum.distance(alu(AluOp.ADD, slot.start, slot.copied.count()), offset)
                                        .orElse(-1)
                                >= 0);
    }

    private Slot startingAt(Expr offset) {
        List<Slot> there = slots.stream()
                .filter(slot -> Sum.distance(slot.start, offset).equals(OptionalLong.of(0)))
                .toList();
        return there.stream()
                .filter(slot -> !slot.size.equals(Expr.ZERO))
                .findFirst()
                .or(() -> there.stream().findFirst())
                .orElseThrow(() -> new NotUnderstood("copies to a place in the record where no field starts"));
    }

    private static boolean hasOnlyZeros(Slot slot) {
        return slot.words.values().allMatch(Expr.ZERO::equals);
    }

    private FieldValue valueOf(Slot slot) {
        if (slot.copied != null) {
            return copiedValue(slot, slot.copied);
        }
        if (slot.size instanceof Expr.Constant(long size) && size > 0 && size <= MAX_WORDS_SIZE) {
            List<Expr> words = LongStream.iterate(0, at -> at < size, at -> at + Long.BYTES)
                    .mapToObj(at -> slot.words.load(at, (int) Math.min(Long.BYTES, size - at), Expr.ZERO))
                    .toList();
            return new FieldValue(
                    slot.field,
                    new Words(words),
                    slot.size,
                    LongStream.range(0, size).allMatch(slot.words::has));
        }
        if (!hasOnlyZeros(slot)) {
            throw new NotUnderstood("puts " + slot.field.name() + " together piece by piece");
        }
        return new FieldValue(slot.field, new Bytes(Expr.ZERO, Expr.ZERO), slot.size, slot.size.equals(Expr.ZERO));
    }

    private FieldValue copiedValue(Slot slot, Bytes copied) {
        Expr source = copied.source();
        Expr length = copied.count() instanceof Expr.Length ? copied.count() : plus(copied.count(), -1);
        if (length instanceof Expr.Length(Expr string, int limit) && string.equals(source)) {
            if (!slot.field.isLocated() && (length.equals(copied.count()) || limit == Expr.Length.MAX)) {
                return new FieldValue(
                        slot.field, new Text(source, Math.min(limit, slot.field.size())), slot.size, true);
            }
            Expr room = plus(slot.size, -1);
            if (room instanceof Expr.Length(Expr measured, int most) && measured.equals(source) && most <= limit) {
                return FieldValue.ofString(slot.field, new Text(source, most));
            }
        }
        boolean isAllButNul = length instanceof Expr.Length || copied.count().equals(plus(slot.size, -1));
        if (slot.field.isLocated() && isAllButNul && isLiteralOf(source, plus(slot.size, -1))) {
            return FieldValue.ofString(slot.field, new Text(source, (int) Bounds.most(slot.size) - 1));
        }
        return new FieldValue(slot.field, copied, slot.size, copied.count().equals(slot.size));
    }

    /** The compiler knows the length of a constant string, and copies it all the same. */
    private boolean isLiteralOf(Expr source, Expr length) {
        return source instanceof Expr.Constant(long address)
                && length instanceof Expr.Constant(long count)
                && new String(memory.read(address, (int) count + 1), ISO_8859_1).indexOf('\0') == count;
    }
}
