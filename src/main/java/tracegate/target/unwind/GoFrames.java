package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.unwind.CallRegisters.FP;
import static tracegate.target.unwind.CallRegisters.SP;

import java.util.Optional;
import java.util.Set;
import tracegate.target.elf.GoTable;
import tracegate.target.elf.Symbol;

/** How to unwind Go's functions, by the runtime's own table. */
record GoFrames(GoTable table) {
    private static final int TOP_FRAME = 1;
    private static final int WRITES_SP = 2;

    /** A saved frame pointer and a return address. */
    private static final int RECORD_SIZE = 2 * Long.BYTES;

    /** These functions leave a goroutine behind, whose frames then change. */
    private static final Set<String> SCHEDULER_ENTRIES = Set.of("runtime.mcall", "runtime.morestack");

    record Function(Symbol symbol, Rule rule) {}

    Optional<Function> at(long linked) {
        return table.at(linked)
                .flatMap(function -> ruleAt(function, linked).map(rule -> new Function(function.symbol(), rule)));
    }

    private Optional<Rule> ruleAt(GoTable.Function function, long linked) {
        if (isOutermost(function)) {
            return Optional.of(Rule.OUTERMOST);
        }
        // C code that Go's own linker took in is listed with no sizes.
        if (function.frameSizes() == 0) {
            return Optional.empty();
        }
        if ((function.flags() & WRITES_SP) != 0) {
            return Optional.of(Rule.FRAME_POINTER);
        }
        return Optional.of(table.frameSizesOf(function).stream()
                .filter(size -> linked < size.end())
                .findFirst()
                .map(size -> size.bytes() == 0 ? Rule.afterPushing(0) : withFrameOf(size.bytes()))
                .orElse(CallRegisters::unknownCaller));
    }

    /** The same rules, for programs. */
    void addRowsTo(RowList rows) {
        table.functions().forEach(function -> {
            long start = function.symbol().address();
            long end = start + function.symbol().size();
            if (isOutermost(function)) {
                rows.addStretch(start, end, UnwindRule.OUTERMOST.code());
            } else if (function.frameSizes() != 0 && (function.flags() & WRITES_SP) != 0) {
                rows.addStretch(start, end, UnwindRule.FROM_FP.with(RECORD_SIZE, RECORD_SIZE));
            } else if (function.frameSizes() != 0) {
                for (GoTable.FrameSize size : table.frameSizesOf(function)) {
                    // With a link register, Go saves that at the stack pointer, and the frame pointer just below.
                    int slot = HOST.calls().link().isPresent() ? Long.BYTES : RECORD_SIZE;
                    int rule = UnwindRule.FROM_SP.with(
                            size.bytes() + HOST.calls().pushedByCall(), size.bytes() == 0 ? 0 : slot);
                    rows.addStretch(size.start(), size.end(), rule);
                }
            }
        });
    }

    private static boolean isOutermost(GoTable.Function function) {
        return (function.flags() & TOP_FRAME) != 0
                || SCHEDULER_ENTRIES.contains(function.symbol().name());
    }

    /** At the ends of a function, the frame pointer is still the caller's. */
    private static Rule withFrameOf(long size) {
        return frame -> {
            long slot = frame.get(SP) + size;
            if (HOST.calls().link().isPresent()) {
                return frame.unknownCaller()
                        .returningThrough(frame.get(SP))
                        .set(SP, slot)
                        .set(FP, slot - Long.BYTES);
            }
            return frame.get(FP) == slot - Long.BYTES
                    ? Rule.FRAME_POINTER.callerOf(frame)
                    : frame.caller(false).returningThrough(slot);
        };
    }
}
