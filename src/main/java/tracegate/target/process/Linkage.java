package tracegate.target.process;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.InstructionSet;
import tracegate.platform.support.Lazy;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;

/** What the loader fills in for a file: the slots of its imports, and the choices of its indirect functions. */
public final class Linkage {

    private static final int STUB_SIZE = 16;

    private final Map<Long, OptionalLong> slotsOfStubs = new ConcurrentHashMap<>();
    private final Map<Routine, List<Long>> candidates = new ConcurrentHashMap<>();
    private final LoadedFile file;
    private final ElfFile elf;
    private final long bias;
    private final Lazy<List<ElfFile.Relocation>> relocations;
    private final Lazy<NavigableMap<Long, ElfFile.Relocation>> bySlot;

    Linkage(LoadedFile file, ElfFile elf, long bias) {
        this.file = file;
        this.elf = elf;
        this.bias = bias;
        this.relocations = new Lazy<>(() -> elf.relocations().toList());
        this.bySlot = new Lazy<>(() -> relocations.get().stream()
                .collect(toMap(each -> each.address() + bias, each -> each, (first, _) -> first, TreeMap::new)));
    }

    /** The slot of the global offset table through which a stub jumps. */
    public OptionalLong slotBehind(long stub) {
        return slotsOfStubs.computeIfAbsent(
                stub, _ -> file.decode(stub, STUB_SIZE).slotOfStub());
    }

    private static InstructionSet.Relocating kindOf(ElfFile.Relocation relocation) {
        return HOST.code().relocating(relocation.type());
    }

    /** The function whose address the loader is to put in this slot. */
    public Optional<String> importAt(long slot) {
        return Optional.ofNullable(bySlot.get().get(slot))
                .map(ElfFile.Relocation::symbol)
                .filter(name -> !name.isEmpty());
    }

    /** The names of the function that a stub leads to: an import's, or those of one of the file's own indirect functions. */
    public Set<String> namesBehind(long stub) {
        return slotBehind(stub).stream()
                .boxed()
                .flatMap(slot -> Stream.ofNullable(bySlot.get().get(slot)))
                .flatMap(each -> kindOf(each) == InstructionSet.Relocating.INDIRECT
                        ? file.namesAt(each.addend() + bias).stream()
                        : Stream.of(each.symbol()))
                .collect(Collectors.toSet());
    }

    /** Where the loader puts the function that this resolver, one of the file's own, chooses. */
    public LongStream slotsChosenBy(Routine resolver) {
        return relocations.get().stream()
                .filter(each ->
                        kindOf(each) == InstructionSet.Relocating.INDIRECT && each.addend() + bias == resolver.start())
                .mapToLong(each -> each.address() + bias);
    }

    /** Where the loader puts the address of an imported function that has one of these names. */
    public LongStream slotsOf(Set<String> names) {
        return relocations.get().stream()
                .filter(each -> (kindOf(each) == InstructionSet.Relocating.JUMP_SLOT
                                || kindOf(each) == InstructionSet.Relocating.GLOBAL_DATA)
                        && names.contains(each.symbol()))
                .mapToLong(each -> each.address() + bias);
    }

    /** Where the loader puts the address of the variable there, which a program may have taken its own copy of. */
    public OptionalLong slotOfVariable(long address) {
        return elf.hasObjectAt(address - bias) ? slotsOf(file.namesAt(address)).findFirst() : OptionalLong.empty();
    }

    /** Whether the loader writes into the instruction, as it does in code that is not position-independent. */
    public boolean isRelocated(Instruction instruction) {
        return !bySlot.get().subMap(instruction.address(), instruction.end()).isEmpty();
    }

    /** The functions whose addresses a resolver takes. None if it calls through a pointer, as it does to search the vDSO. */
    public List<Long> candidatesOf(Routine resolver) {
        return candidates.computeIfAbsent(resolver, this::findCandidates);
    }

    private List<Long> findCandidates(Routine resolver) {
        Disassembly body = file.decode(resolver);
        if (!body.withFlow(Instruction.Flow.INDIRECT_CALL).isEmpty()) {
            return List.of();
        }
        Set<Long> globals = body.instructions().stream()
                .flatMap(each -> each.global().stream().boxed())
                .collect(Collectors.toSet());
        LongStream inSlots = relocations.get().stream()
                .filter(each -> kindOf(each) == InstructionSet.Relocating.GLOBAL_DATA
                        && globals.contains(each.address() + bias))
                .flatMapToLong(each -> elf.symbol(each.symbol()).stream().map(file::loaded));
        return Stream.of(
                        body.addressesTaken(),
                        inSlots,
                        elf.isPositionIndependent() ? LongStream.empty() : body.constants())
                .flatMap(LongStream::boxed)
                .distinct()
                .filter(address -> file.routineAt(address)
                        .filter(routine -> routine.start() == address && routine.kind() == Routine.Kind.FUNCTION)
                        .isPresent())
                .toList();
    }

    /** Whether one of the file's resolvers may choose the function there. */
    public boolean isCandidate(long address) {
        return isCandidate(address, elf.functions());
    }

    /** Whether the resolver of one of these functions may choose the function there. */
    public boolean isCandidate(long address, Stream<Symbol> functions) {
        return functions
                .filter(function -> function.kind() == Symbol.INDIRECT)
                .flatMap(function -> file.routineAt(file.loaded(function.address())).stream())
                .anyMatch(resolver -> candidatesOf(resolver).contains(address));
    }
}
