package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.arch.Instruction;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.engine.hook.HookRequest;
import tracegate.platform.linux.Pages;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;
import tracegate.target.elf.Symbol;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.ProcessMemory;
import tracegate.target.process.Routine;
import tracegate.target.process.RoutineCode;
import tracegate.target.process.SwitchTargets;
import tracegate.target.space.UserCode;

/**
 * What a process's instructions allow. The kernel checks almost nothing about a uprobe's place, so this does.
 *
 * @param live empty for a file alone
 */
record ProcessCode(ProcessImage image, Optional<ProcessMemory> live) {

    private static final String ELSEWHERE = "trace another line or instruction";

    /** The bytes that an exclusive sequence can have. */
    private static final int LEAD = 128;

    /** The ways, best first, of seeing what the request needs as it is at its address. */
    List<Trap> trapsFor(HookRequest request) {
        long address = request.address();
        requireTrapHarmless(address, ELSEWHERE);
        Trap inPlace = new Trap.Uprobe(address);
        Trap unknown = new Trap.Breakpoint(address, "nothing shows that an instruction starts at " + describe(address));
        LoadedFile file = image.fileAt(address).orElse(null);
        if (file == null) {
            return List.of(new Trap.Breakpoint(
                    address, "0x%x is in the vDSO or in generated code, which takes no uprobe".formatted(address)));
        }
        Optional<Routine> routine = file.routineAt(address);
        Disassembly code = routine.map(file::decode)
                .orElseGet(() -> file.decodeUpTo(address, HOST.code().maxLength()));
        Instruction instruction = startingAt(address, code, file).orElse(null);
        if (instruction == null) {
            return List.of(unknown);
        }
        if (request.precision() == HookRequest.Precision.EXACT) {
            hazardOf(instruction, code).ifPresent(hazard -> {
                throw new Failure("the instruction " + hazard, ELSEWHERE);
            });
            return List.of(inPlace);
        }
        Optional<Neighbours.Neighbour> once = routine.filter(
                        found -> found.kind() == Routine.Kind.GO && found.start() == address)
                .flatMap(_ -> code.pastStackCheck())
                .filter(past -> Collections.disjoint(past.changed(), request.registers()))
                .filter(past -> code.containing(past.address())
                        .filter(next -> hazardOf(next, code).isEmpty())
                        .isPresent());
        if (once.isPresent()) {
            return List.of(new Trap.Uprobe(once.get()));
        }
        Optional<String> hazard = hazardOf(instruction, code);
        if (hazard.isEmpty()) {
            // Hand-written code keeps tables between its functions, and they can look like instructions.
            if (routine.isEmpty() && !file.isGo()) {
                return live.isPresent() || file.isMarked(address) ? List.of(unknown, inPlace) : List.of(unknown);
            }
            Stream<Trap> faster = routine
                    .filter(found -> found.start() == address
                            && request.precision() == HookRequest.Precision.MAY_MOVE
                            && !instruction.isEmulatedByUprobe())
                    .flatMap(found -> neighboursIn(found, code, file)
                            .nearest(
                                    instruction,
                                    request.registersSeen(),
                                    Neighbours.Access.NONE,
                                    other -> other.isEmulatedByUprobe()
                                            && hazardOf(other, code).isEmpty()))
                    .filter(other -> other.address() - address < HookRequest.MAX_MOVE)
                    .<Trap>map(Trap.Uprobe::new)
                    .stream();
            return Stream.of(
                            faster,
                            Stream.of(inPlace),
                            live.<Trap>map(_ -> new Trap.Breakpoint(address, "no uprobe could be placed")).stream())
                    .flatMap(traps -> traps)
                    .toList();
        }
        String problem = "the instruction at " + describe(address) + " " + hazard.get();
        Trap breakpoint = new Trap.Breakpoint(address, problem);
        if (routine.isEmpty()) {
            return List.of(breakpoint);
        }
        Neighbours neighbours = neighboursIn(routine.get(), code, file);
        BiFunction<Set<Register>, Neighbours.Access, Stream<Trap>> beside = (needed, access) -> neighbours
                .nearest(
                        instruction,
                        needed,
                        access,
                        other -> hazardOf(other, code).isEmpty())
                .<Trap>map(Trap.Uprobe::new)
                .stream();
        // The last choice misses the hit at which the instruction faults, which may be the hit that is wanted most.
        return Stream.of(
                        beside.apply(request.registersSeen(), Neighbours.Access.NONE),
                        Stream.of(breakpoint),
                        beside.apply(
                                request.registers(),
                                request.readsMemory() ? Neighbours.Access.READS : Neighbours.Access.WRITES))
                .flatMap(traps -> traps)
                .distinct()
                .toList();
    }

    /** Also for code that no file describes, of which the process's memory shows what comes just before. */
    void requireTrapHarmless(long address, String remedy) {
        image.fileAt(address)
                .flatMap(file -> file.routineAt(address).map(file::decode))
                .or(() -> live.map(memory -> codeLeadingTo(address, memory)))
                .flatMap(code -> code.containing(address).flatMap(code::trapHazard))
                .ifPresent(hazard -> {
                    throw new Failure("the instruction at " + describe(address) + " " + hazard, remedy);
                });
    }

    private static Disassembly codeLeadingTo(long address, ProcessMemory memory) {
        long start = memory.read(address - LEAD, 1).length > 0 ? address - LEAD : address & -Pages.SIZE;
        return HOST.code()
                .decode(memory.read(start, (int) (address - start) + HOST.code().maxLength()), start, address);
    }

    private static Neighbours neighboursIn(Routine routine, Disassembly code, LoadedFile file) {
        Set<Long> landings = new HashSet<>(new SwitchTargets(file).of(routine, code));
        boolean hasSwitchTargets = !landings.isEmpty();
        LongStream.concat(code.jumpTargets(), entrancesOf(routine, file, List.of(routine)))
                .forEach(landings::add);
        return new Neighbours(code, landings, hasSwitchTargets);
    }

    /** The instruction that starts at the address. Empty if that cannot be told. Throws if surely no instruction starts there. */
    private Optional<Instruction> startingAt(long address, Disassembly code, LoadedFile file) {
        if (file.isData(address)) {
            throw new Failure("0x%x holds data, not code".formatted(address), "trace a function or a line");
        }
        Optional<Instruction> found = code.containing(address);
        if (found.isPresent() && found.get().address() != address) {
            long start = found.get().address();
            throw new Failure(
                    "%s is inside the instruction that starts at %s, which a probe there would corrupt"
                            .formatted(describe(address), describe(start)),
                    "trace *0x%x".formatted(start));
        }
        return found;
    }

    /** The jumps of a function, and of its cold parts, to one of its own addresses. Go's are dealt with in {@link #trapsFor}. */
    List<Instruction> jumpsBackTo(long address) {
        return image.fileAt(address).stream()
                .flatMap(file ->
                        file.routineAt(address).filter(routine -> routine.kind() == Routine.Kind.FUNCTION).stream()
                                .flatMap(routine -> new RoutineCode(file, routine)
                                        .instructions().stream()
                                                // A prologue may jump to its own end, as that of a variadic function
                                                // does, and that is no round.
                                                .filter(each ->
                                                        each.address() < routine.start() || each.address() > address)))
                .filter(jump -> jump.isDirectJump() && jump.target() == address)
                .toList();
    }

    Optional<String> hazardOf(Instruction instruction, Disassembly function) {
        return function.uprobeHazard(instruction)
                .or(() -> image.fileAt(instruction.address())
                        .filter(file -> file.isRestartable(instruction.address()))
                        .map(_ -> "is in a restartable sequence, which a trap would leave without its protection"))
                .or(() -> live.isPresent()
                        ? changeIn(instruction, live.get())
                        : image.fileAt(instruction.address())
                                .filter(file -> file.linkage().isRelocated(instruction))
                                .map(_ -> "is one that the loader changes"));
    }

    /** A uprobe runs the file's copy of its instruction, and puts the file's bytes back when it goes. */
    static Optional<String> changeIn(Instruction instruction, ProcessMemory memory) {
        byte[] original = instruction.bytes();
        byte[] live = memory.read(instruction.address(), original.length);
        if (HOST.code().startsWithBreakpoint(live)) {
            if (ProcessStatus.of(memory.pid()).filter(ProcessStatus::isDebugged).isPresent()) {
                return Optional.of("has a debugger's breakpoint on it");
            }
            System.arraycopy(original, 0, live, 0, HOST.code().breakpointLength());
        }
        return Arrays.equals(live, original)
                ? Optional.empty()
                : Optional.of("is not the same in the process as in its file");
    }

    /** Where calls and jumps lead into the routine, from anywhere in the file but {@code own}. */
    static LongStream entrancesOf(Routine routine, LoadedFile file, Collection<Routine> own) {
        return LongStream.concat(
                file.branchesInto(routine).stream()
                        .filter(branch -> own.stream().noneMatch(part -> part.contains(branch.next() - 1)))
                        .mapToLong(FarBranch::target),
                file.routinesNear(routine).stream()
                        .filter(other -> !own.contains(other))
                        .flatMapToLong(other -> file.decode(other).jumpTargets())
                        .filter(routine::contains));
    }

    /** Such as "ns::parse(int)+0x12". */
    String describe(long address) {
        return UserCode.describe(image, address);
    }

    /** For a file alone, the address after all that it loads. */
    OptionalLong endOfFile() {
        return live.isPresent()
                ? OptionalLong.empty()
                : image.files().getFirst().elf().segments().stream()
                        .mapToLong(segment -> segment.address() + segment.memorySize())
                        .max();
    }

    Optional<Routine> routineAt(long address) {
        return image.fileAt(address).flatMap(file -> file.routineAt(address));
    }

    /** The function that a resolver chose, if the loader has noted that anywhere yet. */
    OptionalLong choiceOf(Routine resolver) {
        LoadedFile file = image.fileAt(resolver.start()).orElseThrow();
        Set<String> names = file.namesAt(resolver.start());
        return Stream.concat(
                        Stream.of(file.linkage().slotsChosenBy(resolver)),
                        image.files().stream()
                                .map(importer -> importer.linkage().slotsOf(names)))
                .flatMapToLong(slots -> slots.flatMap(slot -> boundTo(slot).stream()))
                .findFirst();
    }

    /** Where a jump through this slot can lead: what it holds or, before its first use, every function of its name. */
    List<Long> targetsOf(LoadedFile file, long slot) {
        OptionalLong bound = boundTo(slot);
        if (bound.isPresent()) {
            return List.of(bound.getAsLong());
        }
        List<Routine> named = file.linkage().importAt(slot).stream()
                .flatMap(name -> image.files().stream()
                        .flatMap(other -> other.functionsNamed(name).stream()
                                .filter(function -> function.isGlobal() || function.kind() == Symbol.INDIRECT)
                                .flatMap(function -> other.routineAt(other.loaded(function.address())).stream())))
                .distinct()
                .toList();
        List<OptionalLong> targets = named.stream()
                .map(routine ->
                        routine.kind() == Routine.Kind.RESOLVER ? choiceOf(routine) : OptionalLong.of(routine.start()))
                .toList();
        return targets.stream().allMatch(OptionalLong::isPresent)
                ? targets.stream().map(OptionalLong::getAsLong).toList()
                : List.of();
    }

    /** What the loader has put in a slot. Until the first call through it, a slot leads back to a stub. */
    OptionalLong boundTo(long slot) {
        return live.stream()
                .flatMapToLong(memory -> memory.readValue(slot, Long.BYTES).stream()
                        .filter(target -> memory.read(target, 1).length > 0 && !isStub(target)))
                .findFirst();
    }

    boolean isStub(long address) {
        return image.fileAt(address).filter(file -> file.isStub(address)).isPresent();
    }
}
