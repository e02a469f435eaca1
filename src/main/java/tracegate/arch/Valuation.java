package tracegate.arch;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongBinaryOperator;
import tracegate.platform.support.Bits;

/**
 * What is known of the registers and of memory at one point of a function. A cell is a {@link Register} or a {@link Slot}, and one
 * that has not been written holds an unknown word whose source is the cell itself.
 */
public record Valuation(Map<Object, Word> cells) {
    public static final Valuation NOTHING = new Valuation(Map.of());

    /** Stands for any word that cannot be told from others. */
    public static final Word ANY = new Unknown("anything", 0);

    /** What a cell holds. */
    public sealed interface Word {

        default boolean isMarked() {
            return false;
        }
    }

    /** {@code isMarked} says that it was computed from, or chosen by, a word that was marked. */
    public record Known(long bits, boolean isMarked) implements Word {}

    /** Whatever {@code source} gave, plus {@code offset}. */
    public record Unknown(Object source, long offset) implements Word {}

    /** The source of the word that the call at this address returns. */
    public record ResultOf(long call) {}

    /** The memory that a word points to. */
    public record Slot(Word address) {}

    public Word get(Object cell) {
        return cells.getOrDefault(cell, new Unknown(cell, 0));
    }

    public Valuation with(Object cell, Word word) {
        Map<Object, Word> changed = new HashMap<>(cells);
        changed.put(cell, word);
        return new Valuation(changed);
    }

    /** Keeps only a word that may matter later: one that is marked, is on the stack, or replaces one that was kept. */
    public Valuation storing(Word address, Word word) {
        Slot slot = new Slot(address);
        boolean isOnStack = address instanceof Unknown(Register register, long _) && register.holdsAddress();
        return (word.isMarked() || isOnStack || cells.containsKey(slot)) && !address.equals(ANY)
                ? with(slot, word)
                : this;
    }

    /** Each {@code load} is a source of its own, so that walking a list does not make ever new words. */
    public Word loadedBy(Object load, Word address) {
        return cells.getOrDefault(new Slot(address), new Unknown(load, 0));
    }

    public static Word combined(Word left, Word right, LongBinaryOperator operator) {
        return left instanceof Known first && right instanceof Known second
                ? new Known(operator.applyAsLong(first.bits(), second.bits()), first.isMarked() || second.isMarked())
                : ANY;
    }

    /** An unknown word keeps its identity at any width. */
    public static Word extended(Word word, int bits, boolean signed) {
        return word instanceof Known known
                ? new Known(Bits.extend(known.bits(), bits, signed), known.isMarked())
                : word;
    }

    public static Word plus(Word word, long offset) {
        return switch (word) {
            case Known(long bits, boolean isMarked) -> new Known(bits + offset, isMarked);
            case Unknown(Object source, long own) -> word.equals(ANY) ? word : new Unknown(source, own + offset);
        };
    }

    public Valuation forgetting(Collection<Register> registers) {
        Map<Object, Word> changed = new HashMap<>(cells);
        registers.forEach(register -> changed.put(register, Valuation.ANY));
        return new Valuation(changed);
    }

    /** Without the numbers that a loop may be counting with. */
    Valuation widened() {
        Map<Object, Word> changed = new HashMap<>(cells);
        changed.keySet().removeIf(Slot.class::isInstance);
        changed.replaceAll(
                (_, word) -> word instanceof Known(long bits, boolean isMarked) && !isMarked && (int) bits >= 0
                        ? Valuation.ANY
                        : word);
        return new Valuation(changed);
    }
}
