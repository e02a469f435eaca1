package tracegate.process;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.elf.ElfFile;
import tracegate.elf.Symbol;
import tracegate.elf.UnwindTable;
import tracegate.elf.UsdtProbe;
import tracegate.support.Lazy;
import tracegate.x86.Disassembly;
import tracegate.x86.FarBranch;
import tracegate.x86.Instruction;
import tracegate.x86.Prologue;

/** A program or library as one process has loaded it. Addresses are the run-time ones; bytes are the file's. */
public final class LoadedFile {
    private static final int GLOBAL_DATA = 6;
    private static final int JUMP_SLOT = 7;
    private static final int INDIRECT_RELATIVE = 37;
    private static final int SHORT_JUMP_REACH = 130;
    private static final int MAX_CASES = 4096;
    private static final int STUB_SIZE = 16;

    private final ElfFile file;
    private final long bias;
    private final Lazy<NavigableMap<Long, UnwindTable.Entry>> unwinding;
    private final Lazy<List<ElfFile.Relocation>> relocations;
    private final Lazy<List<UsdtProbe>> usdtProbes;

    /** {@code bias} is what the loader added to the file's addresses. */
    LoadedFile(ElfFile file, long bias) {
        this.file = file;
        this.bias = bias;
        this.unwinding = new Lazy<>(() -> UnwindTable.read(file));
        this.relocations = new Lazy<>(() -> file.relocations().toList());
        this.usdtProbes = new Lazy<>(() ->
                UsdtProbe.in(file).stream().map(probe -> probe.movedBy(bias)).toList());
    }

    public Path path() {
        return file.path();
    }

    /** The run-time address of its first loadable segment. */
    public long address() {
        return loaded(file.firstSegment().address());
    }

    /** Where an address of the file is in the process. */
    public long loaded(long linked) {
        return linked + bias;
    }

    public ElfFile elf() {
        return file;
    }

    public Optional<Symbol> functionContaining(long address) {
        return file.functionContaining(address - bias)
                .map(found -> new Symbol(found.name(), found.address() + bias, found.size(), found.kind(), ""));
    }

    /** From the symbols or, where they say nothing, from the unwinding table. */
    public Optional<Routine> routineAt(long address) {
        Optional<Symbol> symbol = functionContaining(address).filter(found -> found.size() > 0);
        Optional<UnwindTable.Entry> entry = Optional.ofNullable(unwinding.get().floorEntry(address - bias))
                .map(Map.Entry::getValue)
                .filter(found -> address - bias - found.start() < found.size());
        return symbol.map(found -> new Routine(found.address(), found.size(), kindOf(found, entry.isPresent())))
                .or(() -> entry.map(this::routineOf));
    }

    private Routine.Kind kindOf(Symbol symbol, boolean canBeUnwound) {
        if (symbol.kind() == Symbol.INDIRECT) {
            return Routine.Kind.RESOLVER;
        }
        // Go leaves .eh_frame to the C code that is linked with it.
        if (isGo() && !canBeUnwound) {
            return Routine.Kind.GO;
        }
        UnwindTable.Entry entry = unwinding.get().get(symbol.address() - bias);
        return symbol.isColdPart() || (entry != null && entry.startsInFrame())
                ? Routine.Kind.FRAGMENT
                : Routine.Kind.FUNCTION;
    }

    private Routine routineOf(UnwindTable.Entry entry) {
        return new Routine(
                entry.start() + bias,
                entry.size(),
                entry.startsInFrame() ? Routine.Kind.FRAGMENT : Routine.Kind.FUNCTION);
    }

    /** Whether Go's own calling convention holds there, with the goroutine in r14. Its assembly has an older one. */
    public boolean hasGoroutineAt(long address) {
        return routineAt(address)
                        .filter(routine -> routine.kind() == Routine.Kind.GO)
                        .isPresent()
                && functionContaining(address)
                        .filter(function -> !function.name().endsWith(".abi0"))
                        .isPresent();
    }

    public boolean isGo() {
        return Stream.of(".gopclntab", ".go.buildinfo", ".note.go.buildid")
                .anyMatch(name -> file.section(name).isPresent());
    }

    /** Whether the file itself says that this is not code, although it lies in executable memory. */
    public boolean isData(long address) {
        return sectionAt(address).filter(section -> !section.isCode()).isPresent() || file.hasObjectAt(address - bias);
    }

    /** Whether it is in a procedure linkage table, whose entries only jump on. */
    public boolean isStub(long address) {
        return sectionAt(address)
                .filter(section -> section.name().matches("\\.i?plt.*"))
                .isPresent();
    }

    /** Where an exception can lead within it. */
    List<Long> landingPadsOf(Routine routine) {
        return Optional.ofNullable(unwinding.get().get(routine.start() - bias)).stream()
                .flatMap(entry -> UnwindTable.landingPadsOf(entry, file).stream())
                .map(this::loaded)
                .toList();
    }

    /** The slot of the global offset table through which a stub jumps. */
    public OptionalLong slotBehind(long stub) {
        return decode(stub, STUB_SIZE).instructions().stream()
                .dropWhile(Instruction::doesNothing)
                .limit(1)
                .filter(first -> first.flow() == Instruction.Flow.INDIRECT_JUMP)
                .flatMapToLong(jump -> jump.global().stream())
                .findFirst();
    }

    public Disassembly decode(Routine routine) {
        return decode(routine.start(), routine.size());
    }

    public Disassembly decode(long start, long size) {
        return Disassembly.of(read(start, size), start);
    }

    /** For an address in no routine: decodes up to {@code beyond} from the start of its section. */
    public Disassembly decodeUpTo(long address, int beyond) {
        long start = sectionAt(address).map(section -> section.address() + bias).orElse(address);
        return Disassembly.from(
                read(start, sectionAt(address).isPresent() ? address - start + beyond : 0), start, address);
    }

    /**
     * Where a routine's switches may lead. The length of a table is not known, so each is read for as long as it gives
     * addresses in the routine or in a cold part, and the end may have a few that are none.
     */
    public Set<Long> switchTargets(Routine routine, Disassembly body) {
        if (body.withFlow(Instruction.Flow.INDIRECT_JUMP).isEmpty()) {
            return Set.of();
        }
        Map<Long, Boolean> isCase = new HashMap<>();
        LongPredicate test = target -> routine.contains(target) || isCase.computeIfAbsent(target, this::isInColdPart);
        return LongStream.concat(
                        body.addressesTaken()
                                .flatMap(table -> entries(table, Integer.BYTES)
                                        .map(offset -> table + offset)
                                        .takeWhile(test)),
                        body.absoluteTables()
                                .flatMap(table -> entries(table, Long.BYTES).takeWhile(test)))
                .boxed()
                .collect(Collectors.toSet());
    }

    // Without symbols, a cold part of a function that has no frame looks like any other function.
    private boolean isInColdPart(long address) {
        return sectionAt(address).filter(ElfFile.Section::isCode).isPresent()
                && routineAt(address)
                        .filter(routine -> routine.kind() == Routine.Kind.FRAGMENT
                                || functionContaining(address).isEmpty())
                        .isPresent();
    }

    private LongStream entries(long table, int size) {
        ByteBuffer bytes = ByteBuffer.wrap(read(table, (long) MAX_CASES * size)).order(LITTLE_ENDIAN);
        return IntStream.range(0, bytes.limit() / size)
                .mapToLong(i -> size == Long.BYTES ? bytes.getLong(i * size) : bytes.getInt(i * size));
    }

    /** The function whose address the loader is to put in this slot. */
    public Optional<String> importAt(long slot) {
        return relocations.get().stream()
                .filter(each -> each.address() + bias == slot && !each.symbol().isEmpty())
                .map(ElfFile.Relocation::symbol)
                .findFirst();
    }

    /** The calls and long jumps, anywhere in the file, that lead into the routine. */
    public List<FarBranch> branchesInto(Routine routine) {
        return file.sections().stream()
                .filter(ElfFile.Section::isCode)
                .flatMap(
                        section -> FarBranch.into(
                                routine.start(), routine.size(), file.contents(section), section.address() + bias)
                                .stream())
                .toList();
    }

    public List<FarBranch> branchesTo(long address) {
        return branchesInto(new Routine(address, 1, Routine.Kind.FUNCTION));
    }

    /** The other routines that are near enough to reach this one with a short jump. */
    public List<Routine> routinesNear(Routine routine) {
        long from = routine.start() - bias - SHORT_JUMP_REACH;
        Long before = unwinding.get().floorKey(from);
        return unwinding
                .get()
                .subMap(before == null ? from : before, routine.end() - bias + SHORT_JUMP_REACH)
                .values()
                .stream()
                .map(this::routineOf)
                .filter(other -> !routine.contains(other.start()))
                .toList();
    }

    /** Where the loader puts the function that this resolver, one of the file's own, chooses. */
    public LongStream slotsChosenBy(Routine resolver) {
        return relocations.get().stream()
                .filter(each -> each.type() == INDIRECT_RELATIVE && each.addend() + bias == resolver.start())
                .mapToLong(each -> each.address() + bias);
    }

    /** Where the loader puts the address of an imported function that has one of these names. */
    public LongStream slotsOf(Set<String> names) {
        return relocations.get().stream()
                .filter(each ->
                        (each.type() == JUMP_SLOT || each.type() == GLOBAL_DATA) && names.contains(each.symbol()))
                .mapToLong(each -> each.address() + bias);
    }

    /** Where the loader puts the address of the variable there, which a program may have taken its own copy of. */
    public OptionalLong slotOfVariable(long address) {
        return file.hasObjectAt(address - bias) ? slotsOf(namesAt(address)).findFirst() : OptionalLong.empty();
    }

    /** Whether the loader writes into the instruction, as it does in code that is not position-independent. */
    public boolean isRelocated(Instruction instruction) {
        return relocations.get().stream()
                .anyMatch(each ->
                        each.address() + bias >= instruction.address() && each.address() + bias < instruction.end());
    }

    /** The functions whose addresses a resolver takes. None if it calls through a pointer, as it does to search the vDSO. */
    public List<Long> candidatesOf(Routine resolver) {
        Disassembly body = decode(resolver);
        if (!body.withFlow(Instruction.Flow.INDIRECT_CALL).isEmpty()) {
            return List.of();
        }
        Set<Long> globals = body.instructions().stream()
                .flatMap(each -> each.global().stream().boxed())
                .collect(Collectors.toSet());
        LongStream inSlots = relocations.get().stream()
                .filter(each -> each.type() == GLOBAL_DATA && globals.contains(each.address() + bias))
                .flatMapToLong(each -> file.symbol(each.symbol()).stream().map(this::loaded));
        return Stream.of(
                        body.addressesTaken(),
                        inSlots,
                        file.isPositionIndependent() ? LongStream.empty() : body.constants())
                .flatMap(LongStream::boxed)
                .distinct()
                .filter(address -> routineAt(address)
                        .filter(routine -> routine.start() == address && routine.kind() == Routine.Kind.FUNCTION)
                        .isPresent())
                .toList();
    }

    /** Whether a symbol or a USDT probe's note gives this very address. */
    public boolean isMarked(long address) {
        return !namesAt(address).isEmpty() || hasUsdtProbeAt(address);
    }

    public boolean hasUsdtProbeAt(long address) {
        return usdtProbes().stream().anyMatch(probe -> probe.address() == address);
    }

    /** Whether one of the file's resolvers may choose the function there. */
    public boolean isCandidate(long address) {
        return file.functions()
                .filter(function -> function.kind() == Symbol.INDIRECT)
                .flatMap(function -> routineAt(loaded(function.address())).stream())
                .anyMatch(resolver -> candidatesOf(resolver).contains(address));
    }

    public List<UsdtProbe> usdtProbes() {
        return usdtProbes.get();
    }

    /** The offset in the file of the semaphore of the USDT probe there, or 0. */
    public long semaphoreAt(long address) {
        return usdtProbes().stream()
                .filter(probe -> probe.address() == address && probe.semaphore() != 0)
                .flatMapToLong(probe -> file.offsetOf(probe.semaphore() - bias).stream())
                .findFirst()
                .orElse(0);
    }

    /** A Go function's jump, after its stack has grown, is dealt with where the probe is placed. */
    public boolean startsLoop(long address) {
        return routineAt(address)
                .filter(routine -> routine.kind() == Routine.Kind.FUNCTION
                        && decode(routine).jumpTargets().anyMatch(target -> target == address))
                .isPresent();
    }

    /** Where the function that starts there has set its frame pointer; its start if it does not. */
    public long pastFrameSetup(long entry) {
        return entry + Prologue.lengthOf(read(entry, Prologue.MAX_LENGTH));
    }

    public Set<String> namesAt(long address) {
        return file.namesAt(address - bias);
    }

    private Optional<ElfFile.Section> sectionAt(long address) {
        return file.sections().stream()
                .filter(section -> section.isAllocated()
                        && section.hasContents()
                        && Long.compareUnsigned(address - bias - section.address(), section.size()) < 0)
                .findFirst();
    }

    /** Fewer bytes where the segment ends. */
    public byte[] read(long address, long size) {
        for (ElfFile.Segment segment : file.segments()) {
            long within = address - bias - segment.address();
            if (within >= 0 && within < segment.fileSize()) {
                ByteBuffer bytes = file.map(segment.offset() + within, Math.min(size, segment.fileSize() - within));
                byte[] copy = new byte[bytes.remaining()];
                bytes.get(copy);
                return copy;
            }
        }
        return new byte[0];
    }
}
