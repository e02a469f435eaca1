package tracegate.target.process;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.arch.Disassembly;
import tracegate.arch.FunctionCode;
import tracegate.arch.Instruction;
import tracegate.arch.StackDepth;
import tracegate.arch.Transfer;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Lazy;
import tracegate.target.dwarf.CallFrame;
import tracegate.target.dwarf.CallFrames;

/** A function of a program or library, seen through the stubs by which it calls other files. */
public final class RoutineCode implements FunctionCode {
    private final LoadedFile file;
    private final long entry;
    private final List<Routine> parts = new ArrayList<>();
    private final List<Instruction> instructions = new ArrayList<>();
    private final Map<Long, List<Long>> cases = new HashMap<>();
    private final Lazy<Map<Long, StackDepth.Anchor>> anchors = new Lazy<>(this::readAnchors);

    public RoutineCode(LoadedFile file, Routine function) {
        this.file = file;
        this.entry = function.start();
        add(function);
    }

    private void add(Routine part) {
        Disassembly body = file.decode(part);
        List<Long> targets =
                new SwitchTargets(file).of(part, body).stream().sorted().toList();
        parts.add(part);
        body.instructions().stream().takeWhile(Instruction::isValid).forEach(instructions::add);
        body.withFlow(Instruction.Flow.INDIRECT_JUMP).stream()
                .filter(jump -> body.isSwitch(jump)
                        || part.kind() == Routine.Kind.GO
                        || jump.table().isPresent())
                .forEach(jump -> cases.put(jump.address(), targets));
        for (long target : body.jumpTargets().toArray()) {
            if (parts.stream().noneMatch(known -> known.contains(target)) && !file.isStub(target)) {
                file.routineAt(target)
                        .filter(other -> other.kind() == Routine.Kind.FRAGMENT)
                        .ifPresent(this::add);
            }
        }
    }

    @Override
    public long entry() {
        return entry;
    }

    @Override
    public List<Instruction> instructions() {
        return List.copyOf(instructions);
    }

    @Override
    public List<Long> handlers() {
        return parts.stream().flatMap(part -> file.landingPadsOf(part).stream()).toList();
    }

    @Override
    public Optional<StackDepth.Anchor> anchorOfHandler(long handler) {
        return Optional.ofNullable(anchors.get().get(handler));
    }

    private Map<Long, StackDepth.Anchor> readAnchors() {
        List<Long> handlers = handlers();
        if (handlers.isEmpty() || !LibDw.isInstalled()) {
            return Map.of();
        }
        Map<Long, StackDepth.Anchor> found = new HashMap<>();
        try (CallFrames frames = new CallFrames(file.elf())) {
            for (long handler : handlers) {
                frames.at(handler - file.loaded(0))
                        .flatMap(CallFrame::anchor)
                        .ifPresent(anchor -> found.put(handler, anchor));
            }
        }
        return found;
    }

    @Override
    public List<Long> hiddenTargets(Instruction instruction) {
        return cases.getOrDefault(instruction.address(), List.of());
    }

    @Override
    public Optional<Transfer> transferOf(Instruction instruction) {
        Optional<Transfer> stated = instruction.transfer();
        OptionalLong slot = stated.orElse(null) instanceof Transfer.Direct(long target) && file.isStub(target)
                ? file.linkage().slotBehind(target)
                : instruction.global();
        return slot.stream()
                .boxed()
                .flatMap(address -> file.linkage().importAt(address).stream())
                .<Transfer>map(Transfer.Imported::new)
                .findFirst()
                .or(() -> stated);
    }
}
