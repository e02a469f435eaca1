package tracegate.arch;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The instructions of a function that can be reached, which of them follow each other, and the stack's depth at each. */
public final class FlowGraph {
    private final FunctionCode code;
    private final Map<Long, Instruction> all = new LinkedHashMap<>();
    private final Map<Long, StackDepth> depths = new HashMap<>();
    private final Set<Long> landings = new HashSet<>();
    private final Map<Long, Integer> waysIn = new HashMap<>();
    private final Map<Long, Long> predecessors = new HashMap<>();
    private final Set<Long> fallenInto = new HashSet<>();
    private final Set<Long> afterBranches = new HashSet<>();

    /** {@code otherStarts} are known to be code, although only an exception or a fault may lead to some. */
    public FlowGraph(FunctionCode code, Collection<Long> otherStarts) {
        this.code = code;
        code.instructions().stream().filter(Instruction::isValid).forEach(each -> all.put(each.address(), each));
        all.values().forEach(each -> landings.addAll(jumpsOf(each)));
        landings.addAll(code.handlers());
        explore(code.entry(), StackDepth.AT_ENTRY);
        StackDepth inBody = usualDepth();

        for (long start : Stream.concat(
                        code.handlers().stream(),
                        otherStarts.stream().filter(each -> all.containsKey(each) && !at(each).doesNothing()))
                .toList()) {
            if (!depths.containsKey(start) && all.containsKey(start)) {
                landings.add(start);
                explore(start, code.anchorOfHandler(start).map(inBody::with).orElse(inBody));
            }
        }
        for (Instruction each : instructions()) {
            successorsOf(each).forEach(next -> waysIn.merge(next, 1, Integer::sum));
            if (fallsThrough(each)) {
                predecessors.put(each.end(), each.address());
                (jumpsOf(each).isEmpty() && each.flow() != Instruction.Flow.CONDITIONAL_JUMP
                                ? fallenInto
                                : afterBranches)
                        .add(each.end());
            }
        }
    }

    private record Arrival(long address, StackDepth depth) {}

    /** A call may not return, and then what follows it, and any padding, has nothing to do with it. So that way is tried last. */
    private void explore(long start, StackDepth depth) {
        Set<Long> settled = Set.copyOf(depths.keySet());
        Deque<Arrival> sure = new ArrayDeque<>(List.of(new Arrival(start, depth)));
        Deque<Arrival> doubtful = new ArrayDeque<>();
        while (!sure.isEmpty() || !doubtful.isEmpty()) {
            boolean isSure = !sure.isEmpty();
            Arrival arrival = (isSure ? sure : doubtful).remove();
            StackDepth known = depths.get(arrival.address());
            StackDepth met = known == null ? arrival.depth() : known.meet(arrival.depth());
            if (!all.containsKey(arrival.address())
                    || settled.contains(arrival.address())
                    || (known != null && (!isSure || met.equals(known)))) {
                continue;
            }
            depths.put(arrival.address(), met);
            Instruction instruction = at(arrival.address());
            for (long next : successorsOf(instruction)) {
                boolean mayBeStray = instruction.isCall() || instruction.doesNothing();
                (mayBeStray && landings.contains(next) ? doubtful : sure)
                        .add(new Arrival(next, instruction.depthAfter(met)));
            }
        }
    }

    /** The depth at most of the function's calls. It is a guess, since a handler finds the stack without the arguments that a call has pushed. */
    private StackDepth usualDepth() {
        List<StackDepth> atCalls = instructions().stream()
                .filter(each -> each.isCall() || each.flow() == Instruction.Flow.INDIRECT_JUMP)
                .map(each -> requireNonNull(depths.get(each.address())))
                .toList();
        return atCalls.stream()
                .distinct()
                .max(Comparator.comparingInt(depth -> Collections.frequency(atCalls, depth)))
                .orElse(new StackDepth(Optional.empty(), Optional.empty()));
    }

    public long entry() {
        return code.entry();
    }

    public List<Instruction> instructions() {
        return all.values().stream().filter(each -> has(each.address())).toList();
    }

    public boolean has(long address) {
        return depths.containsKey(address);
    }

    public Instruction at(long address) {
        return requireNonNull(all.get(address));
    }

    /** Empty where the function has lost track of its caller's stack, as far as its code shows. */
    public Optional<StackDepth.Anchor> anchorAt(long address) {
        return Optional.ofNullable(depths.get(address))
                .flatMap(depth -> depth.anchorAmong(at(address).architecture().registers()));
    }

    /** What the stack or frame pointer holds there, counted from the entry's stack pointer. */
    public OptionalLong offsetOf(Register register, long address) {
        return Optional.ofNullable(depths.get(address)).stream()
                .flatMap(depth -> depth.of(register).stream())
                .mapToLong(depth -> -depth)
                .findFirst();
    }

    /** Where on the stack it stores, counted in the same way. */
    public LongStream slotsWrittenBy(Instruction instruction) {
        return instruction.stores().stream()
                .flatMapToLong(store -> offsetOf(store.register(), instruction.address()).stream()
                        .map(base -> base + store.offset()));
    }

    /** Whether the function's first instruction may run several times in one call. */
    public boolean startsWithLoop() {
        return landings.contains(code.entry());
    }

    public boolean startsBlock(long address) {
        return address == code.entry() || landings.contains(address) || afterBranches.contains(address);
    }

    public boolean hasOneWayIn(long address) {
        return waysIn.getOrDefault(address, 0) == 1;
    }

    /** Whether several instructions lead there. */
    public boolean isJoin(long address) {
        return waysIn.getOrDefault(address, 0) > 1;
    }

    /** Whether several ways lead to the start of the straight run of instructions that it is in. */
    public boolean followsJoin(long address) {
        long at = address;
        while (!startsBlock(at) && predecessors.containsKey(at)) {
            at = predecessors.get(at);
        }
        return isJoin(at);
    }

    /** Whether the instruction before it, which is no branch, leads there. */
    public boolean isFallenInto(long address) {
        return fallenInto.contains(address);
    }

    /** Whether the first instruction runs straight into the second, with no jump and no other way between them. */
    public boolean runsInto(long from, long to) {
        Instruction at = at(from);
        while (at.end() != to) {
            if (startsBlock(at.end()) || !successorsOf(at).equals(List.of(at.end()))) {
                return false;
            }
            at = at(at.end());
        }
        return isFallenInto(to);
    }

    /** Within the function, and over calls. */
    public List<Long> successorsOf(Instruction instruction) {
        return Stream.concat(
                        Stream.of(instruction.end()).filter(_ -> fallsThrough(instruction)),
                        jumpsOf(instruction).stream())
                .filter(all::containsKey)
                .distinct()
                .toList();
    }

    private static boolean fallsThrough(Instruction instruction) {
        return instruction.isCall()
                || instruction.flow() == Instruction.Flow.NEXT
                || instruction.flow() == Instruction.Flow.CONDITIONAL_JUMP;
    }

    private List<Long> jumpsOf(Instruction instruction) {
        return Stream.concat(
                        instruction.isDirectJump() ? Stream.of(instruction.target()) : Stream.empty(),
                        code.hiddenTargets(instruction).stream())
                .toList();
    }

    public boolean isFatalCall(Instruction instruction) {
        return instruction.isCall() && code.neverReturns(instruction);
    }

    /** An exit that is taken whatever the flags say. */
    public boolean isSureExit(Instruction instruction) {
        return isExit(instruction) && instruction.flow() != Instruction.Flow.CONDITIONAL_JUMP;
    }

    /** Whether the function's own part in a call can end with it: by a return, or a jump in place of a last call. */
    public boolean isExit(Instruction instruction) {
        return switch (instruction.flow()) {
            case RETURN -> true;
            case JUMP, CONDITIONAL_JUMP -> !all.containsKey(instruction.target()) && canReturnFrom(instruction);
            case INDIRECT_JUMP ->
                code.hiddenTargets(instruction).isEmpty()
                        && instruction.table().isEmpty()
                        && canReturnFrom(instruction);
            case NEXT, CALL, INDIRECT_CALL, NOWHERE -> false;
        };
    }

    private boolean canReturnFrom(Instruction instruction) {
        return requireNonNull(depths.get(instruction.address())).isAsAtEntry();
    }

    /** Empty unless the instruction calls a function, or jumps to a function. */
    public Optional<Transfer> callAt(Instruction instruction) {
        return instruction.isCall() || (isExit(instruction) && instruction.flow() != Instruction.Flow.RETURN)
                ? code.transferOf(instruction).filter(transfer -> !(transfer instanceof Transfer.Return))
                : Optional.empty();
    }

    /** The instructions that can run after the one at the address, which is among them if it is in a loop. */
    public Set<Long> reachableFrom(long address) {
        Set<Long> reached = new LinkedHashSet<>();
        Deque<Long> waiting = new ArrayDeque<>(List.of(address));
        while (!waiting.isEmpty()) {
            successorsOf(at(waiting.remove())).stream().filter(reached::add).forEach(waiting::add);
        }
        return reached;
    }
}
