package tracegate.compiler.machine;

import static java.util.Objects.requireNonNull;
import static tracegate.platform.bpf.Reg.ARGUMENTS;
import static tracegate.platform.bpf.Reg.FP;
import static tracegate.platform.bpf.Reg.R0;
import static tracegate.platform.bpf.Reg.R1;
import static tracegate.platform.bpf.Reg.R2;
import static tracegate.platform.bpf.Reg.R3;
import static tracegate.platform.bpf.Reg.R6;
import static tracegate.platform.bpf.Reg.R7;
import static tracegate.platform.bpf.Reg.R8;
import static tracegate.platform.bpf.Reg.R9;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.compiler.machine.Homes.Home;
import tracegate.compiler.machine.Homes.InReg;
import tracegate.compiler.machine.Homes.OnStack;
import tracegate.platform.bpf.Reg;

/**
 * Colours the conflict graph, busiest range first, and spills what does not fit. R4 and R5 are left to the
 * {@link Assembler} for reaching spilled values. Only calls on the common path constrain a range: cold calls save and
 * restore what is live.
 */
final class RegisterAllocator {
    static final List<Reg> CALLER_SAVED = List.of(R0, R1, R2, R3);

    private static final List<Reg> CALLEE_SAVED = List.of(R6, R7, R8, R9);
    static final int STACK_SIZE = 512;

    /**
     * The first use of R6 to R9 costs a push and a pop at every hit, even when the condition is false. Up to this
     * many stack accesses are the better bargain.
     */
    private static final int CHEAP_SPILL = 3;

    private final List<Line> lines;
    private final Liveness liveness;
    private final List<LiveRange> ranges;
    private final Set<Reg> pushed = EnumSet.noneOf(Reg.class);

    private final int stackLimit;

    RegisterAllocator(List<Line> lines, Liveness liveness, int registers, int stackLimit) {
        this.stackLimit = stackLimit;
        this.lines = lines;
        this.liveness = liveness;
        this.ranges = Stream.generate(LiveRange::new).limit(registers).toList();
    }

    /** Gives every register a home; {@code stackUsed} bytes of stack are already taken. */
    Homes allocate(int stackUsed) {
        for (int i = 0; i < lines.size(); i++) {
            constrain(i);
        }
        lines.forEach(this::coalesce);
        int saveArea = -stackUsed - CALLER_SAVED.size() * Long.BYTES;
        rangeOf(Code.STACK).home = new InReg(FP);
        ranges.stream()
                .map(LiveRange::whole)
                .distinct()
                .filter(range -> range.home == null)
                .sorted(Comparator.comparingInt(range -> -range.weight))
                .forEachOrdered(range -> range.home = choose(range, saveArea));
        return new Homes(
                ranges.stream().map(range -> requireNonNull(range.whole().home)).toList(), saveArea);
    }

    private void constrain(int position) {
        Line line = lines.get(position);
        VirtualInsn step = line.step();
        Virtual written = step.written();
        for (int id : liveness.across(position, step)) {
            LiveRange live = ranges.get(id);
            boolean copiedFrom = step instanceof VirtualInsn.Move(Virtual _, Virtual(int source)) && source == id;
            if (written != null && !copiedFrom) {
                rangeOf(written).conflictWith(live);
            }
            if (step instanceof VirtualInsn.Call && !line.cold()) {
                live.clobbered.addAll(CALLER_SAVED);
            } else if (step instanceof VirtualInsn.CompareExchange) {
                live.clobbered.add(R0);
            }
        }
        if (step instanceof VirtualInsn.CompareExchange exchange) {
            rangeOf(exchange.base()).clobbered.add(R0);
            rangeOf(exchange.value()).clobbered.add(R0);
        }
        if (!line.cold()) {
            weigh(step);
        }
    }

    private void weigh(VirtualInsn step) {
        Stream.concat(step.operands().stream(), Stream.ofNullable(step.written()))
                .forEach(operand -> {
                    if (operand instanceof Virtual register) {
                        rangeOf(register).weight++;
                    }
                });
        switch (step) {
            case VirtualInsn.Enter enter -> rangeOf(enter.dst()).wanted.add(enter.source());
            case VirtualInsn.CompareExchange exchange ->
                rangeOf(exchange.found()).wanted.add(R0);
            case VirtualInsn.Call call -> {
                rangeOf(call.result()).wanted.add(R0);
                for (int i = 0; i < call.arguments().size(); i++) {
                    if (call.arguments().get(i) instanceof Virtual argument) {
                        rangeOf(argument).wanted.add(ARGUMENTS.get(i));
                    }
                }
            }
            default -> {}
        }
    }

    // A move between a range that crosses a call and a range that does not is kept, since the move may be the spill or
    // the reload.
    private void coalesce(Line line) {
        if (line.step() instanceof VirtualInsn.Move(Virtual dst, Virtual src) && !src.equals(Code.STACK)) {
            LiveRange to = rangeOf(dst);
            LiveRange from = rangeOf(src);
            if (!to.equals(from) && !to.conflicts.contains(from) && to.crossesCall() == from.crossesCall()) {
                from.absorb(to);
                from.weight -= line.cold() ? 0 : 2;
            }
        }
    }

    private Home choose(LiveRange range, int saveArea) {
        Set<Home> taken = new HashSet<>();
        Set<Reg> wantedByOthers = EnumSet.noneOf(Reg.class);
        for (LiveRange neighbour : range.conflicts) {
            if (neighbour.home != null) {
                taken.add(neighbour.home);
            } else if (!neighbour.crossesCall()) {
                wantedByOthers.addAll(neighbour.wanted);
            }
        }
        List<Reg> candidates = new ArrayList<>(range.wanted);
        candidates.retainAll(CALLER_SAVED);
        CALLER_SAVED.stream().filter(reg -> !wantedByOthers.contains(reg)).forEach(candidates::add);
        candidates.addAll(CALLER_SAVED);
        candidates.addAll(range.weight > CHEAP_SPILL ? CALLEE_SAVED : pushed);
        for (Reg reg : candidates) {
            if (!range.clobbered.contains(reg) && !taken.contains(new InReg(reg))) {
                if (reg.survivesCalls()) {
                    pushed.add(reg);
                }
                return new InReg(reg);
            }
        }
        int offset = saveArea - Long.BYTES;
        while (taken.contains(new OnStack(offset))) {
            offset -= Long.BYTES;
        }
        if (-offset > stackLimit) {
            throw new StackExhausted(-offset);
        }
        return new OnStack(offset);
    }

    private LiveRange rangeOf(Virtual register) {
        return ranges.get(register.id()).whole();
    }
}
