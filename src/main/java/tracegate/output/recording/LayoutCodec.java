package tracegate.output.recording;

import tracegate.arch.Register;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.FrameLayout.CallChain;
import tracegate.result.layout.FrameLayout.Entry;
import tracegate.result.layout.FrameLayout.EventRecord;
import tracegate.result.layout.FrameLayout.Fixed;
import tracegate.result.layout.FrameLayout.Item;
import tracegate.result.layout.FrameLayout.MemoryBlock;
import tracegate.result.layout.FrameLayout.MemoryValue;
import tracegate.result.layout.FrameLayout.RegisterValue;
import tracegate.result.layout.FrameLayout.StackBytes;
import tracegate.result.layout.FrameLayout.Stored;
import tracegate.result.layout.FrameLayout.VariableValue;
import tracegate.result.layout.FrameLayout.Word;
import tracegate.result.values.ResultNumbers;

/** Frame layouts in a recording. One that is read back reaches only into the bytes that each of its frames has. */
final class LayoutCodec {
    private static final int MAX_ENTRIES = 16384;

    /** Items may overlap, but not so much that decoding one frame takes this many bytes. */
    private static final int MAX_DECODED_SIZE = 1 << 20;

    // The tags in the file, which never change.
    private static final int REGISTER = 0;
    private static final int VARIABLE = 1;
    private static final int MEMORY_VALUE = 2;
    private static final int MEMORY_BLOCK = 3;
    private static final int STACK_BYTES = 4;
    private static final int CALL_CHAIN = 5;
    private static final int EVENT_RECORD = 6;
    private static final int RESULT_WORD = 7;
    private static final int RESULT_BYTES = 8;
    private static final int USER_STACK = 9;

    /** Before version 4 the number of $ubt was an item of its own. It is read as a result that no column has. */
    static final ResultNumbers OLD_USER_STACK = new ResultNumbers(Short.MAX_VALUE + 3);

    private final Unpacker in;
    private final int size;
    private int decodedSize;

    private LayoutCodec(Unpacker in, int size) {
        this.in = in;
        this.size = size;
    }

    /** A frame may end anywhere in the space for its event's record. */
    static int leastSize(FrameLayout layout) {
        return layout.entries().stream()
                .mapToInt(entry -> entry.item() instanceof EventRecord record ? record.data() : layout.size())
                .reduce(layout.size(), Math::min);
    }

    static void write(Packer out, FrameLayout layout) {
        out.number(layout.size()).number(leastSize(layout)).number(layout.faultMark());
        out.list(layout.entries(), entry -> write(out.number(entry.mark()), entry.item()));
    }

    private static Packer write(Packer out, Item item) {
        return switch (item) {
            case RegisterValue(Register register, Word value) ->
                write(out.number(REGISTER).number(register.number()), value);
            case VariableValue(int number, Word value) ->
                write(out.number(VARIABLE).number(number), value);
            case MemoryValue(Word base, long offset, int length, Word value) ->
                write(write(out.number(MEMORY_VALUE), base).number(offset).number(length), value);
            case MemoryBlock(Word base, long offset, int length, int data, boolean string) ->
                write(out.number(MEMORY_BLOCK), base)
                        .number(offset)
                        .number(length)
                        .number(data)
                        .flag(string);
            case FrameLayout.ResultWord(int number, Word value) ->
                write(out.number(RESULT_WORD).number(number), value);
            case FrameLayout.ResultBytes(int number, Word length, int data, int room) ->
                write(out.number(RESULT_BYTES).number(number), length)
                        .number(room)
                        .number(data);
            case StackBytes(Word pointer, Word length, int data) ->
                write(write(out.number(STACK_BYTES), pointer), length).number(data);
            case CallChain(Word length, int data) ->
                write(out.number(CALL_CHAIN), length).number(data);
            case EventRecord(Word length, int data) ->
                write(out.number(EVENT_RECORD), length).number(data);
        };
    }

    private static Packer write(Packer out, Word word) {
        return switch (word) {
            case Fixed(long value) -> out.flag(false).number(value);
            case Stored(int offset) -> out.flag(true).number(offset);
        };
    }

    static FrameLayout read(Unpacker in) {
        int size = in.between(FrameHeader.SIZE, FrameHeader.MAX_FRAME_SIZE);
        int least = in.between(FrameHeader.SIZE, size);
        int faultMark = in.upTo(least - 1);
        LayoutCodec items = new LayoutCodec(in, least);
        FrameLayout layout = new FrameLayout(
                size, in.list(MAX_ENTRIES, () -> new Entry(in.upTo(least - 1), items.item(size))), faultMark);
        in.require(leastSize(layout) == least, "a frame's least size does not follow from its items");
        return layout;
    }

    private Item item(int frameSize) {
        int kind = in.upTo(USER_STACK);
        if (kind > MEMORY_BLOCK && kind <= EVENT_RECORD) {
            count(frameSize);
        }
        return switch (kind) {
            case REGISTER -> new RegisterValue(in.register(), word());
            case VARIABLE -> new VariableValue(in.upTo(Short.MAX_VALUE), word());
            case MEMORY_VALUE -> new MemoryValue(word(), in.number(), in.upTo(Long.BYTES), word());
            case MEMORY_BLOCK -> block(word(), in.number(), in.upTo(size));
            case RESULT_WORD -> new FrameLayout.ResultWord(in.upTo(Short.MAX_VALUE), word());
            case RESULT_BYTES -> result(in.upTo(Short.MAX_VALUE), word(), in.upTo(size));
            case USER_STACK ->
                new FrameLayout.ResultWord(OLD_USER_STACK.value(), new Stored(in.upTo(size - Long.BYTES)));
            case STACK_BYTES -> new StackBytes(word(), word(), in.upTo(size));
            case CALL_CHAIN -> new CallChain(word(), in.upTo(size));
            default -> new EventRecord(word(), in.upTo(size));
        };
    }

    private Item block(Word base, long offset, int length) {
        count(length);
        return new MemoryBlock(base, offset, length, in.upTo(size - length), in.flag());
    }

    private Item result(int number, Word length, int room) {
        count(room);
        return new FrameLayout.ResultBytes(number, length, in.upTo(size - room), room);
    }

    private Word word() {
        return in.flag() ? new Stored(in.upTo(size - Long.BYTES)) : new Fixed(in.number());
    }

    private void count(int bytes) {
        decodedSize += bytes;
        in.require(decodedSize <= MAX_DECODED_SIZE, "a frame's items overlap too much");
    }
}
