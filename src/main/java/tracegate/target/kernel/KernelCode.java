package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongFunction;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.arch.FrameRecords;
import tracegate.arch.FunctionCode;
import tracegate.arch.Instruction;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;

/** The running kernel's instructions, with whatever it has patched into them. */
public final class KernelCode {

    private static final int MAX_PADDING = 64;
    private static final int MAX_READ = 4 << 20;

    private final Kernel kernel;
    private final Memory memory;
    private final Lazy<Map<Long, JumpLabel>> labels;
    private final Lazy<NavigableSet<Long>> labelTargets;
    private final Lazy<Integer> version;
    private final Map<String, Map<String, Long>> fillers = new ConcurrentHashMap<>();
    private final Map<Symbol, List<Symbol>> otherParts = new ConcurrentHashMap<>();
    private final Map<String, Set<Long>> warnings = new ConcurrentHashMap<>();
    /** Each function as it was before any probe of this process's was in it. */
    private final Map<Symbol, Disassembly> firstSeen = new ConcurrentHashMap<>();

    KernelCode(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.memory = memory;
        this.version = new Lazy<>(() -> kernel.system().version());
        this.labels = new Lazy<>(() -> JumpTables.labels(kernel, memory));
        this.labelTargets = new Lazy<>(() ->
                labels.get().values().stream().map(JumpLabel::target).collect(Collectors.toCollection(TreeSet::new)));
    }

    public Optional<JumpLabel> labelAt(long address) {
        return Optional.ofNullable(labels.get().get(address));
    }

    /** Whether the instruction is the trap of a WARN, after which execution goes on. */
    public boolean isWarning(long address) {
        String module =
                kernel.kallsyms().containing(address).map(Symbol::module).orElse("");
        return warnings.computeIfAbsent(module, new BugTables(kernel, snapshot())::warningsOf)
                .contains(address);
    }

    /** For many small reads, all within a short time. */
    public Memory snapshot() {
        return new BlockCache(memory);
    }

    /** The function by which perf has the event's record filled in. */
    public OptionalLong recordFillerOf(Event event) {
        Long filler = fillers.computeIfAbsent(event.module(), new EventClasses(kernel, snapshot())::fillersIn)
                .get(event.name());
        return filler == null ? OptionalLong.empty() : OptionalLong.of(filler);
    }

    /** Why a kprobe there could break the kernel, to complete "the instruction ...". */
    public Optional<String> hazardAt(long address) {
        Symbol function = kernel.kallsyms().containing(address).orElseThrow();
        return hazards(function, decode(function)).apply(address);
    }

    /** An instruction that is safe to probe, and at which these registers and all memory are as at the address. */
    public Optional<Neighbours.Neighbour> neighbourOf(long address, Set<Register> needed, LongPredicate isAccepted) {
        Symbol function = kernel.kallsyms().containing(address).orElseThrow();
        Disassembly body = decode(function);
        LongFunction<Optional<String>> hazards = hazards(function, body);
        Set<Long> landings = new HashSet<>(hiddenLandings(function));
        body.jumpTargets().forEach(landings::add);
        return body.containing(address)
                .flatMap(wanted -> new Neighbours(body, landings, false)
                        .nearest(
                                wanted,
                                needed,
                                Neighbours.Access.NONE,
                                other -> hazards.apply(other.address()).isEmpty() && isAccepted.test(other.address())));
    }

    /** Each instruction is decoded where it is said to be, and as it is now. */
    private LongFunction<Optional<String>> hazards(Symbol function, Disassembly body) {
        Set<Long> hidden = hiddenLandings(function);
        return address -> instructionAt(address)
                .flatMap(instruction -> body.trapHazard(instruction)
                        .or(instruction::kprobeHazard)
                        .or(() -> body.kprobeRefusal(instruction))
                        .or(() -> Optional.of("is a call whose length the kernel would get wrong")
                                .filter(_ -> misplacesReturn(instruction)))
                        .or(() -> jumpHazard(instruction, body, hidden)));
    }

    private Optional<Instruction> instructionAt(long address) {
        return HOST.code().decode(readUnprobed(address, HOST.code().maxLength()), address).instructions().stream()
                .findFirst();
    }

    private boolean misplacesReturn(Instruction instruction) {
        return HOST.kernel().misplacesReturn(instruction, version.get());
    }

    /** Whether the hazard there is that of a call which a kprobe would break. */
    public boolean isFragileCall(long address) {
        return instructionAt(address).filter(this::misplacesReturn).isPresent();
    }

    /** Whether a hardware breakpoint there would do the same harm as a kprobe. */
    public boolean bearsNoTrap(long address) {
        Disassembly body = decode(kernel.kallsyms().containing(address).orElseThrow());
        return body.containing(address).flatMap(body::trapHazard).isPresent();
    }

    /** False only if surely no instruction starts at the address. */
    public boolean mayStartInstruction(long address) {
        return decode(kernel.kallsyms().containing(address).orElseThrow())
                .containing(address)
                .filter(found -> found.address() != address)
                .isEmpty();
    }

    /** Before it writes its jump, can_optimize looks for jumps into those bytes, but only for the function's own. */
    private static Optional<String> jumpHazard(Instruction instruction, Disassembly body, Set<Long> hidden) {
        LongPredicate isOverwritten = target -> target - instruction.address() > 0
                && target - instruction.address() < HOST.kernel().probeJumpLength();
        boolean isHazard = !instruction.isDirectJump()
                && hidden.stream().anyMatch(isOverwritten::test)
                && body.jumpTargets().noneMatch(isOverwritten);
        return isHazard
                ? Optional.of("is followed by one that other code jumps to, which the kernel would overwrite")
                : Optional.empty();
    }

    /** Where jump labels, and the function's other part if the compiler moved some of it away, lead into it. */
    private Set<Long> hiddenLandings(Symbol function) {
        Set<Long> landings =
                new HashSet<>(labelTargets.get().subSet(function.address(), function.address() + function.size()));
        otherPartsOf(function)
                .forEach(part -> branches(function, part.address(), part.size())
                        .forEach(branch -> landings.add(branch.target())));
        return landings;
    }

    /** The function that a cold part was moved out of; for any other symbol, itself. */
    public Symbol wholeOf(Symbol symbol) {
        return symbol.isColdPart() ? otherPartsOf(symbol).stream().findFirst().orElse(symbol) : symbol;
    }

    private List<Symbol> otherPartsOf(Symbol function) {
        return otherParts.computeIfAbsent(function, this::findOtherParts);
    }

    private List<Symbol> findOtherParts(Symbol function) {
        String whole = function.wholeName();
        return kernel.kallsyms().symbols().stream()
                .filter(other ->
                        other.name().startsWith(whole) && other.module().equals(function.module()))
                .filter(other -> other.isColdPart() != function.isColdPart()
                        && other.wholeName().equals(whole))
                .toList();
    }

    /** Whether the function starts with the place for ftrace's call, which only code that is called has. */
    public boolean hasEntryHook(Symbol function) {
        Disassembly start = HOST.code()
                .decode(
                        read(
                                function.address(),
                                Math.min(function.size(), HOST.kernel().entryHookReach())),
                        function.address());
        return HOST.kernel().hasEntryHook(start)
                || start.instructions().stream().anyMatch(this::jumpsToTrampoline);
    }

    /** Linux 7 hooks a function by a jump if its return is traced (bpf_trampoline_use_jmp). The trampoline calls the rest of the function. */
    boolean jumpsToTrampoline(Instruction instruction) {
        return instruction.flow() == Instruction.Flow.JUMP
                && kernel.kallsyms()
                        .containing(instruction.target())
                        .filter(symbol -> symbol.isText() && !symbol.name().startsWith("bpf_trampoline"))
                        .isEmpty();
    }

    /** The code of the function and of its cold parts. */
    public FunctionCode codeOf(Symbol function) {
        return new KernelFunctionCode(
                kernel,
                memory,
                function.address(),
                Stream.concat(Stream.of(function), coldPartsOf(function))
                        .flatMap(part -> decode(part).instructions().stream())
                        .toList(),
                casesOf(function));
    }

    /** A kernel with retpolines has no tables of switches. Which table is whose is not worked out, so each jump gets all the cases. */
    private Map<Long, List<Long>> casesOf(Symbol function) {
        Disassembly body = decode(function);
        List<Instruction> jumps = body.withFlow(Instruction.Flow.INDIRECT_JUMP).stream()
                .filter(body::isSwitch)
                .toList();
        if (jumps.isEmpty()) {
            return Map.of();
        }
        List<Long> cases = body.jumpTables()
                .flatMapToLong(table ->
                        table.targetsIn(read(table.address(), table.size())).takeWhile(function::contains))
                .distinct()
                .boxed()
                .toList();
        return jumps.stream().collect(Collectors.toMap(Instruction::address, _ -> cases));
    }

    /** The cold parts of a function with the same name are left out, since this function does not jump to them. */
    private Stream<Symbol> coldPartsOf(Symbol function) {
        return Stream.concat(
                        decode(function).jumpTargets().boxed(),
                        decode(function).instructions().stream()
                                .flatMap(each -> labelAt(each.address()).stream())
                                .map(JumpLabel::target))
                .flatMap(target -> kernel.kallsyms().containing(target).stream())
                .filter(Symbol::isColdPart)
                .distinct();
    }

    public boolean neverReturns(Symbol function) {
        List<Symbol> parts = Stream.concat(Stream.of(function), otherPartsOf(function).stream())
                .toList();
        return parts.stream()
                .map(this::decode)
                .allMatch(body -> body.isValid()
                        && !body.instructions().isEmpty()
                        && body.withFlow(Instruction.Flow.RETURN).isEmpty()
                        && body.withFlow(Instruction.Flow.INDIRECT_JUMP).isEmpty()
                        && body.jumpTargets()
                                .allMatch(target -> parts.stream().anyMatch(part -> part.contains(target))));
    }

    /** The direct calls of a function and the long jumps to it, from the whole kernel and its modules. */
    public List<FarBranch> branchesTo(Symbol function) {
        return Stream.concat(
                        branchesFrom(kernel.kallsyms().symbols(), function).stream(),
                        kernel.modules().keySet().stream().flatMap(module -> veneersIn(module, function)))
                .toList();
    }

    /** Veneers lie before a module's first function, so no symbol leads to their code. */
    private Stream<FarBranch> veneersIn(String module, Symbol function) {
        return kernel.system().sectionAddress(module, ".plt").stream()
                .boxed()
                .flatMap(start -> kernel.system().sectionAddress(module, ".text").stream()
                        .filter(end -> end > start)
                        .mapToObj(end -> branchesToEntry(function, start, end - start)))
                .flatMap(List::stream);
    }

    /** The branches from about as far as the function's object file reaches. Finding only those takes a fraction of the time. */
    public List<FarBranch> nearBranchesTo(Symbol function) {
        return branchesFrom(
                kernel.kallsyms().symbols().stream()
                        .filter(other ->
                                Math.abs(other.address() - function.address()) < FunctionTable.OBJECT_FILE_REACH)
                        .toList(),
                function);
    }

    private List<FarBranch> branchesFrom(List<Symbol> callers, Symbol function) {
        List<FarBranch> found = new ArrayList<>();
        long start = 0;
        long end = 0;
        for (Symbol symbol : callers) {
            if (symbol.isText() && symbol.address() + symbol.size() != end) {
                if (Long.compareUnsigned(symbol.address() - end, MAX_PADDING) > 0 || end - start > MAX_READ) {
                    found.addAll(branchesToEntry(function, start, end - start));
                    start = symbol.address();
                }
                end = symbol.address() + symbol.size();
            }
        }
        found.addAll(branchesToEntry(function, start, end - start));
        return found;
    }

    private List<FarBranch> branchesToEntry(Symbol function, long codeAddress, long codeSize) {
        return branches(function, codeAddress, codeSize).stream()
                .filter(branch -> branch.target() == function.address())
                .toList();
    }

    private List<FarBranch> branches(Symbol target, long codeAddress, long codeSize) {
        List<FarBranch> found = new ArrayList<>();
        HOST.code()
                .forEachBranchInto(
                        target.address(),
                        target.size(),
                        ByteBuffer.wrap(readUnprobed(codeAddress, codeSize)),
                        codeAddress,
                        found::add);
        return found;
    }

    /** A profile asks this of thousands of functions, so their code is not kept. */
    public boolean lacksFrameRecordAt(long address, Symbol function) {
        return FrameRecords.isMissingAt(decodeAsItIs(function), address);
    }

    private Disassembly decode(Symbol function) {
        return firstSeen.computeIfAbsent(function, this::decodeAsItIs);
    }

    private Disassembly decodeAsItIs(Symbol function) {
        return HOST.code()
                .decodeFunction(
                        HOST.kernel().withoutData(readUnprobed(function.address(), function.size())),
                        function.address(),
                        memory);
    }

    private byte[] readUnprobed(long start, long size) {
        return new KprobeTable(kernel, snapshot()).unprobed(start, size, this::read);
    }

    private byte[] read(long start, long size) {
        return memory.read(start, (int) Math.min(size, 2L * MAX_READ));
    }
}
