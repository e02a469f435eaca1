package tracegate.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.unwind.Frame.FP;
import static tracegate.unwind.Frame.SP;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.Set;
import tracegate.elf.ElfFile;
import tracegate.elf.Symbol;
import tracegate.support.ByteCursor;

/** The table by which Go's runtime unwinds, as of Go 1.18. A stripped program has it too, with names and frame sizes. */
final class GoTable {
    private static final int GO_1_18 = 0xfffffff0;
    private static final int GO_1_20 = 0xfffffff1;

    // In a function's description.
    private static final int NAME = 4;
    private static final int FRAME_SIZES = 16;
    private static final int TOP_FRAME = 1;
    private static final int WRITES_SP = 2;

    /** They leave a goroutine behind, whose frames then change. */
    private static final Set<String> SCHEDULER_ENTRIES = Set.of("runtime.mcall", "runtime.morestack");

    private final ByteCursor in;
    private final int flagsOffset;
    private final long count;
    private final long text;
    private final long names;
    private final long values;
    private final long functions;

    record Function(Symbol symbol, Rule rule) {}

    private GoTable(ByteCursor in, ElfFile file) {
        this.in = in;
        flagsOffset = in.seek(0).s32() == GO_1_18 ? 37 : 41;
        count = in.seek(8).s64();
        long stated = in.seek(24).s64();
        text = stated != 0 ? stated : file.symbol("runtime.text").orElse(0);
        names = in.s64();
        values = in.seek(56).s64();
        functions = in.s64();
    }

    static Optional<GoTable> of(ElfFile file) {
        return file.section(".gopclntab")
                .or(() -> file.section(".data.rel.ro.gopclntab"))
                .map(file::contents)
                // A mapping would fault if the file were cut short.
                .map(mapped -> ByteBuffer.allocate(mapped.remaining())
                        .put(mapped)
                        .flip()
                        .order(LITTLE_ENDIAN))
                .filter(table ->
                        table.limit() >= Integer.BYTES && (table.getInt(0) == GO_1_18 || table.getInt(0) == GO_1_20))
                .map(table ->
                        new GoTable(new ByteCursor(table, "Go's function table", "build the program again"), file))
                .filter(table -> table.text != 0);
    }

    Optional<Function> at(long linked) {
        if (linked < startOf(0) || linked >= startOf(count)) {
            return Optional.empty();
        }
        long low = 0;
        for (long high = count; high - low > 1; ) {
            long middle = (low + high) >>> 1;
            if (startOf(middle) <= linked) {
                low = middle;
            } else {
                high = middle;
            }
        }
        long start = startOf(low);
        long description = functions + in.u32();
        String name = in.seek(names + in.seek(description + NAME).u32()).string();
        Symbol symbol = new Symbol(name, start, startOf(low + 1) - start, 'T', "");
        int flags = in.seek(description + flagsOffset).u8();
        if ((flags & TOP_FRAME) != 0 || SCHEDULER_ENTRIES.contains(name)) {
            return Optional.of(new Function(symbol, Rule.OUTERMOST));
        }
        long sizes = in.seek(description + FRAME_SIZES).u32();
        // C code that Go's own linker took in is listed with no sizes.
        if (sizes == 0) {
            return Optional.empty();
        }
        return Optional.of(
                new Function(symbol, (flags & WRITES_SP) != 0 ? Rule.FRAME_POINTER : ruleAt(linked - start, sizes)));
    }

    private long startOf(long index) {
        return text + in.seek(functions + index * 2 * Integer.BYTES).u32();
    }

    /** The sizes are pairs: a change in zigzag form, and for how many bytes of code it holds. */
    private Rule ruleAt(long offset, long sizes) {
        in.seek(values + sizes);
        long size = -1;
        for (long end = 0; end <= offset; end += in.uleb()) {
            long change = in.uleb();
            if (change == 0) {
                return Frame::unknownCaller;
            }
            size += (change >>> 1) ^ -(change & 1);
        }
        return size == 0 ? Rule.afterPushing(0) : withFrameOf(size);
    }

    private static Rule withFrameOf(long size) {
        return frame -> {
            long slot = frame.get(SP) + size;
            // The frame pointer serves beyond the copy, but at the ends of a function it is still the caller's.
            boolean isSet = frame.get(FP) == slot - Long.BYTES
                    || (!frame.isInterrupted() && !frame.memory().isCopied(slot));
            return isSet
                    ? Rule.FRAME_POINTER.callerOf(frame)
                    : frame.caller(false).returningThrough(slot);
        };
    }
}
