package tracegate.result.layout;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import tracegate.arch.Register;

/**
 * Where one probe's frames hold what was collected. Offsets count from the start of the record.
 *
 * @param size the most that a frame takes; one that ends in an event's record may be shorter
 * @param entries in the order they were collected
 * @param faultMark the byte that is set if an action met a bad address, or {@link #NO_MARK} if none can
 */
public record FrameLayout(int size, List<Entry> entries, int faultMark) {
    public static final int NO_MARK = 0;

    public FrameLayout {
        entries = List.copyOf(entries);
    }

    public Optional<EventRecord> eventRecord() {
        return entries.stream()
                .map(Entry::item)
                .filter(EventRecord.class::isInstance)
                .map(EventRecord.class::cast)
                .findFirst();
    }

    /** The layout of another location with the same program. */
    public FrameLayout at(long address) {
        return new FrameLayout(
                size,
                entries.stream()
                        .map(entry -> entry.item() instanceof RegisterValue(Register register, Fixed _)
                                        && register.isProgramCounter()
                                ? new Entry(entry.mark(), new RegisterValue(register, new Fixed(address)))
                                : entry)
                        .toList(),
                faultMark);
    }

    /** An item, there in frames whose byte at {@code mark} is set; with {@link #NO_MARK}, in all. */
    public record Entry(int mark, Item item) {}

    /** A 64-bit number. */
    public sealed interface Word {
        default long in(ByteBuffer frame) {
            return switch (this) {
                case Fixed(long value) -> value;
                case Stored(int offset) -> frame.getLong(offset);
            };
        }
    }

    public record Fixed(long value) implements Word {}

    public record Stored(int offset) implements Word {}

    public sealed interface Item {}

    public record RegisterValue(Register register, Word value) implements Item {}

    public record VariableValue(int number, Word value) implements Item {}

    /** A value that was computed at the hit, or the next word of such a value. */
    public record ResultWord(int number, Word value) implements Item {}

    /** A value that was copied to {@code data}, where there is {@code room} for so many bytes. */
    public record ResultBytes(int number, Word length, int data, int room) implements Item {}

    /** Up to 8 bytes of memory, at {@code base + offset}. */
    public record MemoryValue(Word base, long offset, int length, Word value) implements Item {}

    /** Memory at {@code base + offset}, copied to {@code data}. A string ends with its NUL, if that comes first. */
    public record MemoryBlock(Word base, long offset, int length, int data, boolean string) implements Item {}

    /** Bytes of the stack from {@code pointer} up, copied to {@code data}. */
    public record StackBytes(Word pointer, Word length, int data) implements Item {}

    /** Return addresses, innermost first, at {@code data}; {@code length} is in bytes, and negative on failure. */
    public record CallChain(Word length, int data) implements Item {}

    /** The event's binary record, at {@code data}; {@code length} is 0 if none could be matched to the hit. */
    public record EventRecord(Word length, int data) implements Item {}
}
