package tracegate.target.elf;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.platform.support.ByteCursor;

/** The table of functions that Go's runtime keeps, as of Go 1.18. A stripped program has it too, with names and frame sizes. */
public final class GoTable {
    private static final int GO_1_18 = 0xfffffff0;
    private static final int GO_1_20 = 0xfffffff1;

    // In a function's description.
    private static final int NAME = 4;
    private static final int FRAME_SIZES = 16;
    private static final int IN_ASSEMBLY = 4;

    private final ByteCursor in;
    private final int flagsOffset;
    private final long count;
    private final long text;
    private final long names;
    private final long values;
    private final long functions;

    /** {@code frameSizes} is for {@link #frameSizesOf}, and is 0 if the function has none. */
    public record Function(Symbol symbol, int flags, long frameSizes) {}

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

    public static Optional<GoTable> of(ElfFile file) {
        return file.section(".gopclntab")
                .or(() -> file.section(".data.rel.ro.gopclntab"))
                .filter(ElfFile.Section::hasContents)
                // A mapping would fault if the file were cut short.
                .map(section -> file.read(section.offset(), section.size()))
                .filter(table ->
                        table.limit() >= Integer.BYTES && (table.getInt(0) == GO_1_18 || table.getInt(0) == GO_1_20))
                .map(table ->
                        new GoTable(new ByteCursor(table, "Go's function table", "build the program again"), file))
                .filter(table -> table.text != 0);
    }

    /** Under the names that a symbol table would give them, where assembly code has the suffix of its calling convention. */
    Stream<Symbol> symbols() {
        return functions().map(function -> {
            Symbol symbol = function.symbol();
            return (function.flags() & IN_ASSEMBLY) == 0
                    ? symbol
                    : new Symbol(symbol.name() + ".abi0", symbol.address(), symbol.size(), symbol.kind(), "");
        });
    }

    public Optional<Function> at(long linked) {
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
        return Optional.of(function(low));
    }

    public Stream<Function> functions() {
        return LongStream.range(0, count).mapToObj(this::function);
    }

    /** From {@code start} up to {@code end}, a function has taken so many bytes of the stack. */
    public record FrameSize(long start, long end, long bytes) {}

    /** The table has pairs: a change in zigzag form, and for how many bytes of code it holds. */
    public List<FrameSize> frameSizesOf(Function function) {
        List<FrameSize> sizes = new ArrayList<>();
        in.seek(values + function.frameSizes());
        long size = -1;
        long start = function.symbol().address();
        for (long change = in.uleb(); change != 0; change = in.uleb()) {
            size += (change >>> 1) ^ -(change & 1);
            sizes.add(new FrameSize(start, start + in.uleb(), size));
            start = sizes.getLast().end();
        }
        return sizes;
    }

    private Function function(long index) {
        long start = startOf(index);
        long description = functions + in.u32();
        String name = in.seek(names + in.seek(description + NAME).u32()).string();
        return new Function(
                new Symbol(name, start, startOf(index + 1) - start, 'T', ""),
                in.seek(description + flagsOffset).u8(),
                in.seek(description + FRAME_SIZES).u32());
    }

    private long startOf(long index) {
        return text + in.seek(functions + index * 2 * Integer.BYTES).u32();
    }
}
