package tracegate.target.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.platform.support.Lazy;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.UnwindTable;
import tracegate.target.elf.UsdtProbe;

/** A program or library as one process has loaded it. Addresses are the run-time ones; bytes are the file's. */
public final class LoadedFile {
    private static final int SHORT_JUMP_REACH = 130;
    private static final int LONGEST_FRAME_SETUP = 16;
    private static final int DECODED_ROUTINES = 128;

    private final ElfFile file;
    private final long bias;
    private final Lazy<NavigableMap<Long, UnwindTable.Entry>> unwinding;
    private final Linkage linkage;
    private final Lazy<List<UsdtProbe>> usdtProbes;
    private final Lazy<BranchIndex> branches;
    private final Lazy<Set<String>> exports;
    private final Lazy<RestartableSequences> restartable;
    private final Lazy<Map<String, List<Symbol>>> functionsByName;
    private final Lazy<Map<Long, List<Long>>> stubsBySlot = new Lazy<>(this::findStubs);

    /** One probe asks for the same few routines many times. */
    private final SequencedMap<Routine, Disassembly> decoded = new LinkedHashMap<>();

    /** {@code bias} is what the loader added to the file's addresses. */
    LoadedFile(ElfFile file, long bias) {
        this.file = file;
        this.bias = bias;
        this.unwinding = new Lazy<>(() -> UnwindTable.read(file));
        this.linkage = new Linkage(this, file, bias);
        this.restartable = new Lazy<>(() -> new RestartableSequences(file));
        this.functionsByName = new Lazy<>(() -> file.functions().collect(groupingBy(Symbol::name)));
        this.branches = new Lazy<>(() -> new BranchIndex(file, bias));
        this.exports = new Lazy<>(() -> file.exports().collect(toSet()));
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

    public Linkage linkage() {
        return linkage;
    }

    public ElfFile elf() {
        return file;
    }

    public Optional<Symbol> functionContaining(long address) {
        return file.functionContaining(address - bias).map(found -> found.movedBy(bias));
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

    /** Whether Go's own calling convention holds there, with the goroutine in its register. Go's assembly code has an older convention. */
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

    /** Whether the address is in a procedure linkage table, whose entries only jump on. */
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

    public synchronized Disassembly decode(Routine routine) {
        Disassembly body = decoded.computeIfAbsent(routine, _ -> decode(routine.start(), routine.size()));
        decoded.putLast(routine, body);
        if (decoded.size() > DECODED_ROUTINES) {
            decoded.pollFirstEntry();
        }
        return body;
    }

    public Disassembly decode(long start, long size) {
        return HOST.code().decodeFunction(read(start, size), start, this::read);
    }

    /** For an address in no routine: decodes up to {@code beyond} from the start of its section. */
    public Disassembly decodeUpTo(long address, int beyond) {
        long start = sectionAt(address).map(section -> section.address() + bias).orElse(address);
        return HOST.code()
                .decode(read(start, sectionAt(address).isPresent() ? address - start + beyond : 0), start, address);
    }

    /** The calls and long jumps, anywhere in the file, that lead into the routine. */
    public List<FarBranch> branchesInto(Routine routine) {
        return branches.get().into(routine.start(), routine.size());
    }

    /** Whether other files can call the function there by its name. */
    public boolean isExported(long address) {
        return namesAt(address).stream().anyMatch(exports.get()::contains);
    }

    /** The entries of its procedure linkage tables that jump through one of these slots. */
    public List<Long> stubsThrough(Set<Long> slots) {
        return slots.stream()
                .flatMap(slot -> stubsBySlot.get().getOrDefault(slot, List.of()).stream())
                .toList();
    }

    private Map<Long, List<Long>> findStubs() {
        return file.sections().stream()
                .filter(section -> section.hasContents() && isStub(loaded(section.address())))
                .flatMap(section -> LongStream.iterate(0, at -> at < section.size(), at -> at + Long.BYTES)
                        .mapToObj(at -> loaded(section.address() + at)))
                .filter(stub ->
                        !branchesTo(stub).isEmpty() && linkage.slotBehind(stub).isPresent())
                .collect(groupingBy(stub -> linkage.slotBehind(stub).orElseThrow()));
    }

    /** The functions of that name, at their addresses as the file was linked. */
    public List<Symbol> functionsNamed(String name) {
        return functionsByName.get().getOrDefault(name, List.of());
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

    /** The jumps to the routine's start from its neighbours, which may be too short for {@link #branchesTo}. Only their ends are exact. */
    public Stream<FarBranch> shortJumpsTo(Routine routine) {
        return routinesNear(routine).stream()
                .flatMap(other -> decode(other).instructions().stream())
                .filter(jump -> jump.isDirectJump() && jump.target() == routine.start())
                .map(jump -> new FarBranch(jump.end(), jump.target(), FarBranch.Kind.JUMP));
    }

    /** As far as the compilers' signatures in the file tell. */
    public boolean hasCodeOfLlvm() {
        return file.section(".comment")
                .map(file::contents)
                .map(ISO_8859_1::decode)
                .map(Object::toString)
                .filter(signatures -> signatures.contains("clang") || signatures.contains("rustc"))
                .isPresent();
    }

    /** Whether a symbol or a USDT probe's note gives this very address. */
    public boolean isMarked(long address) {
        return !namesAt(address).isEmpty() || hasUsdtProbeAt(address);
    }

    public boolean hasUsdtProbeAt(long address) {
        return usdtProbes().stream().anyMatch(probe -> probe.address() == address);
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

    public boolean isRestartable(long address) {
        return restartable.get().contains(address - bias);
    }

    /** Where the function that starts there has set its frame pointer; its start if it does not. */
    public long pastFrameSetup(long entry) {
        return decode(entry, LONGEST_FRAME_SETUP).pastFrameSetup().orElse(entry);
    }

    public Set<String> namesAt(long address) {
        return file.namesAt(address - bias);
    }

    Optional<ElfFile.Section> sectionAt(long address) {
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
                return file.read(segment.offset() + within, Math.min(size, segment.fileSize() - within))
                        .array();
            }
        }
        return new byte[0];
    }
}
