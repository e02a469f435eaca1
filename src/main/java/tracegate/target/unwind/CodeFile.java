package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Failure;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.dwarf.CallFrame;
import tracegate.target.dwarf.CallFrames;
import tracegate.target.dwarf.SourceCalls;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.GoTable;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.SymbolIndex;
import tracegate.target.elf.UnwindTable;
import tracegate.target.names.MangledName;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.Root;

/** What a program or library says about the places in its code. Addresses are as it was linked. */
final class CodeFile implements AutoCloseable {
    /** The name that a programmer is most likely to know comes first. */
    private static final Comparator<Symbol> BEST_KNOWN = Comparator.comparing((Symbol symbol) -> symbol.size() == 0)
            .thenComparing(symbol -> !symbol.isGlobal())
            .thenComparing(symbol -> symbol.name().startsWith("_"))
            .thenComparingInt(symbol -> symbol.name().length())
            .thenComparing(Symbol::name);

    private final String name;
    private final HeldFile held;
    private final ElfFile elf;
    private final MachineCode code;
    private final SymbolIndex functions;
    private final NavigableMap<Long, UnwindTable.Entry> extents;
    private final Optional<GoFrames> go;
    private final Optional<CallFrames> frames;
    private final Optional<SourceCalls> sources;

    private CodeFile(MappedFile file, HeldFile held, DebugServers servers, Supplier<Stream<Root>> neighbours) {
        this.name = file.name();
        this.held = held;
        elf = ElfFile.open(held.path());
        code = new MachineCode(elf);
        Optional<ElfFile> debugFile = elf.hasDwarf()
                ? Optional.of(elf)
                : debugFileIn(Root.of(file.process()), file, servers)
                        .or(() -> neighbours
                                .get()
                                .flatMap(root -> debugFileIn(root, file, servers).stream())
                                .findFirst());
        Stream<Symbol> hidden =
                debugFile.filter(_ -> elf.section(".symtab").isEmpty()).stream().flatMap(ElfFile::functions);
        functions =
                SymbolIndex.of(Stream.of(elf.functions(), hidden, code.stubs()).flatMap(symbols -> symbols));
        extents = UnwindTable.read(elf);
        go = GoTable.of(elf).map(GoFrames::new);
        frames = LibDw.isInstalled() ? Optional.of(new CallFrames(elf)) : Optional.empty();
        sources = debugFile.filter(_ -> LibDw.isInstalled()).flatMap(SourceCalls::open);
    }

    /**
     * Takes over the hold. Empty if it is no sound ELF file.
     *
     * @param neighbours the trees of containers in which the debug file may be, since that of the file's process goes when the process does
     */
    static Optional<CodeFile> open(
            MappedFile file, HeldFile held, DebugServers servers, Supplier<Stream<Root>> neighbours) {
        try {
            return Optional.of(new CodeFile(file, held, servers, neighbours));
        } catch (Failure _) {
            held.close();
            return Optional.empty();
        }
    }

    /** A debug file that is linked by name lies beside the program, so the search starts from a real path if there is such a path. */
    private Optional<ElfFile> debugFileIn(Root root, MappedFile file, DebugServers servers) {
        ElfFile start = Stream.of(file.path(), root.prefix() + file.path())
                .flatMap(path -> thisFileAt(path).stream())
                .findFirst()
                .orElse(elf);
        return new ProcessDwarf(root, servers, _ -> {}).find(start);
    }

    private Optional<ElfFile> thisFileAt(String path) {
        try {
            return Files.isSameFile(Path.of(path), held.path())
                    ? Optional.of(ElfFile.open(Path.of(path)))
                    : Optional.empty();
        } catch (IOException | InvalidPathException _) {
            return Optional.empty();
        }
    }

    /** Empty if the offset is given as a return address, and no call ends there. */
    Optional<CodePlace> placeAt(long offset, boolean isInterrupted) {
        long address = code.addressOf(offset);
        // A call that never returns may be the last instruction of its function.
        long inside = isInterrupted ? address : address - 1;
        Optional<GoFrames.Function> inGo = go.flatMap(table -> table.at(inside));
        if (inGo.isPresent()) {
            // Go's runtime pushes return addresses that follow no call.
            return inGo.map(function -> new CodePlace(
                    entriesOf(MangledName.describe(function.symbol(), address), inside), function.rule()));
        }
        Optional<Rule> bareSignal = code.signalRuleAt(address, isInterrupted);
        if (bareSignal.isPresent()) {
            String shown = functionAt(address, address - Long.BYTES)
                    .map(symbol -> MangledName.describe(symbol, address))
                    .orElse(HOST.kernel().bareSignalReturn().orElseThrow().symbol());
            return Optional.of(new CodePlace(entriesOf(shown, address), bareSignal.get()));
        }
        // A thread that is in rt_sigreturn stands just past the end of the code that a handler returns to.
        Optional<CallFrame> described = frames.flatMap(
                all -> all.at(inside).or(() -> all.at(address - 1).filter(CallFrame::isSignal)));
        boolean isSignal = described.filter(CallFrame::isSignal).isPresent();
        if (!isInterrupted && !isSignal && !code.followsCall(address)) {
            return Optional.empty();
        }
        long inExtent = isSignal ? address - 1 : inside;
        Optional<Long> start = Optional.ofNullable(extents.floorEntry(inExtent))
                .map(Map.Entry::getValue)
                .filter(extent -> inExtent - extent.start() < extent.size())
                .map(UnwindTable.Entry::start);
        Optional<Symbol> function = functionAt(isSignal ? address : inside, start.orElse(inside));
        String shown = function.map(symbol -> MangledName.describe(symbol, address))
                .orElseGet(() -> UnnamedFrames.inFile(
                        name, start.orElse(address) - elf.firstSegment().address()));
        return Optional.of(new CodePlace(
                entriesOf(shown, isSignal ? address : inside),
                described
                        .map(DwarfRule::of)
                        .orElseGet(() -> code.guessRule(
                                address,
                                isInterrupted,
                                function.map(Symbol::address).or(() -> start)))));
    }

    private List<StackEntry> entriesOf(String function, long address) {
        List<SourceCalls.Call> calls = sources.map(known -> known.at(address)).orElse(List.of());
        List<StackEntry> entries = new ArrayList<>();
        for (SourceCalls.Call inlined : calls.subList(0, Math.max(0, calls.size() - 1))) {
            entries.add(new StackEntry(inlined.function() + " [inlined]", inlined.line(), StackEntry.Owner.PROGRAM));
        }
        entries.add(
                new StackEntry(function, calls.isEmpty() ? "" : calls.getLast().line(), StackEntry.Owner.PROGRAM));
        return List.copyOf(entries);
    }

    /** Assembly code may state no size. Such a function counts if it starts at {@code earliest} or later. */
    private Optional<Symbol> functionAt(long address, long earliest) {
        return functions.nearest(address).stream()
                .min(BEST_KNOWN)
                .filter(function -> function.size() == 0 ? function.address() >= earliest : function.contains(address));
    }

    @Override
    public void close() {
        frames.ifPresent(CallFrames::close);
        sources.ifPresent(SourceCalls::close);
        held.close();
    }
}
