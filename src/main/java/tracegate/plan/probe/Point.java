package tracegate.plan.probe;

import tracegate.plan.request.Sampling;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.space.CodeSpace;
import tracegate.target.space.KernelSpace;

/** Where a probe is attached. Two probes are at the same place if their points are equal. */
public sealed interface Point {
    CodeSpace space();

    /** The program counter that its frames have, or 0 if that differs from hit to hit. */
    long address();

    record Instruction(CodeSpace space, long address) implements Point {}

    /** An event of the kernel, whichever site fires it. */
    record WholeEvent(KernelSpace space, Event event) implements Point {
        @Override
        public long address() {
            return event.address();
        }
    }

    record Samples(KernelSpace space, Sampling sampling) implements Point {
        @Override
        public long address() {
            return 0;
        }
    }

    /** Its program is attached to nothing, and runs in the thread that asks. */
    record OnRequest(KernelSpace space) implements Point {
        @Override
        public long address() {
            return 0;
        }
    }

    /** Each write to 1, 2, 4 or 8 aligned bytes. */
    record Writes(CodeSpace space, long watched, int size) implements Point {
        @Override
        public long address() {
            return 0;
        }
    }

    /** The event that the address stands for, or else the instruction there. */
    static Point at(CodeSpace space, long address) {
        return space instanceof KernelSpace kernel
                ? kernel.kernel()
                        .eventAt(address)
                        .<Point>map(event -> new WholeEvent(kernel, event))
                        .orElse(new Instruction(space, address))
                : new Instruction(space, address);
    }

    /** The module that the point is in at present. "" for the kernel itself, and for user code. */
    default String module() {
        return space() instanceof KernelSpace kernel ? moduleIn(kernel.kernel()) : "";
    }

    default String moduleIn(Kernel kernel) {
        return switch (this) {
            case WholeEvent whole -> whole.event().module();
            case Instruction(KernelSpace _, long address) ->
                kernel.kallsyms().containing(address).map(Symbol::module).orElse("");
            case Instruction _, Samples _, OnRequest _, Writes _ -> "";
        };
    }

    default String describe() {
        return switch (this) {
            case Instruction _, WholeEvent _ -> space().describe(address());
            case Samples samples -> "samples of " + samples.sampling().counter();
            case OnRequest _ -> "no place";
            case Writes writes -> "writes to 0x" + Long.toHexString(writes.watched());
        };
    }
}
