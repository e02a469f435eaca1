package tracegate.target.unwind;

import static tracegate.target.unwind.CallRegisters.FP;
import static tracegate.target.unwind.CallRegisters.SP;

import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import tracegate.target.elf.GoTable;
import tracegate.target.elf.Symbol;

/** How to unwind Go's functions, by the runtime's own table. */
record GoFrames(GoTable table) {
    private static final int TOP_FRAME = 1;
    private static final int WRITES_SP = 2;

    /** These functions leave a goroutine behind, whose frames then change. */
    private static final Set<String> SCHEDULER_ENTRIES = Set.of("runtime.mcall", "runtime.morestack");

    record Function(Symbol symbol, Rule rule) {}

    Optional<Function> at(long linked) {
        return table.at(linked)
                .flatMap(function -> ruleAt(function, linked).map(rule -> new Function(function.symbol(), rule)));
    }

    private Optional<Rule> ruleAt(GoTable.Function function, long linked) {
        if ((function.flags() & TOP_FRAME) != 0
                || SCHEDULER_ENTRIES.contains(function.symbol().name())) {
            return Optional.of(Rule.OUTERMOST);
        }
        // C code that Go's own linker took in is listed with no sizes.
        if (function.frameSizes() == 0) {
            return Optional.empty();
        }
        if ((function.flags() & WRITES_SP) != 0) {
            return Optional.of(Rule.FRAME_POINTER);
        }
        OptionalLong size = table.frameSizeAt(function, linked);
        if (size.isEmpty()) {
            return Optional.of(CallRegisters::unknownCaller);
        }
        return Optional.of(size.getAsLong() == 0 ? Rule.afterPushing(0) : withFrameOf(size.getAsLong()));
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
