package tracegate.plan.locate;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.kernel.KernelVocabulary;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Suggestions;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.kernel.Kallsyms;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelDwarf;

/** The kernel and its modules. Without {@code mayLift}, an event's fields are read from the kernel's own record. */
public record KernelSymbols(Supplier<Kernel> current, KernelDwarf dwarf, Consumer<String> warnings, boolean mayLift)
        implements Symbols {
    /** Code that has been freed since boot, or is never run. */
    private static final List<List<String>> GONE =
            List.of(List.of("_sinittext", "_einittext"), List.of("__init_begin", "__init_end"));

    private Kernel kernel() {
        return current.get();
    }

    @Override
    public Location at(long address) {
        return new Location(address, dwarf.fileAt(address).flatMap(file -> file.placeAt(address)));
    }

    @Override
    public List<Location> entriesOf(String function, String owner) {
        Optional<Event> event =
                function.startsWith("on_") && owner.isEmpty() ? kernel().event(function) : Optional.empty();
        if (event.isPresent()) {
            return List.of(at(event.get().address()));
        }
        functions(owner)
                .filter(symbol -> !symbol.module().isEmpty()
                        && (!owner.isEmpty()
                                || symbol.name().equals(function)
                                || symbol.name().startsWith(function + ".")))
                .map(Symbol::module)
                .distinct()
                .forEach(dwarf::findModule);
        List<Location> found = described(owner, file -> function.contains(".") ? List.of() : file.entriesOf(function));
        List<Symbol> named = functions(owner)
                .filter(symbol -> symbol.name().equals(function))
                .toList();
        if (found.isEmpty() && named.isEmpty()) {
            named = clonesOf(function, owner);
        }
        Set<Long> known = found.stream().map(Location::address).collect(toSet());
        return Stream.concat(
                        found.stream(),
                        named.stream()
                                .map(Symbol::address)
                                .filter(address -> !known.contains(address))
                                .map(address -> at(address).map(SourcePoint::outermostIfEntry)))
                .toList();
    }

    @Override
    public List<String> namesMatching(Glob pattern) {
        return matching(pattern).map(Symbol::name).distinct().sorted().toList();
    }

    /** Inlined copies are not looked for, which would take a search of all DWARF for each name. */
    @Override
    public Map<String, List<Location>> entriesMatching(Glob pattern) {
        Set<Long> taken = new HashSet<>();
        Map<String, List<Location>> entries = new TreeMap<>();
        matching(pattern)
                .filter(symbol -> taken.add(symbol.address()))
                .forEach(symbol -> entries.computeIfAbsent(symbol.name(), _ -> new ArrayList<>())
                        .add(at(symbol.address()).map(SourcePoint::outermostIfEntry)));
        return entries;
    }

    /** A part that the compiler split off a function is no function of its own. */
    private Stream<Symbol> matching(Glob pattern) {
        return kernel().kallsyms().symbols().stream()
                .filter(symbol -> symbol.isText() && FunctionTable.matches(symbol, pattern))
                .filter(symbol -> FunctionTable.isFunction(symbol)
                        && !symbol.isColdPart()
                        && !symbol.isSplitTail()
                        && isLive(symbol.address()));
    }

    private List<Symbol> clonesOf(String function, String owner) {
        List<Symbol> clones = functions(owner)
                .filter(symbol -> symbol.name().startsWith(function + ".") && !symbol.isColdPart())
                .toList();
        if (!clones.isEmpty()) {
            warnings.accept(
                    "the compiler changed %s into %s, which is traced in its place; for its arguments and any inlined copies, %s"
                            .formatted(
                                    function,
                                    clones.stream().map(Symbol::name).distinct().collect(joining(" and ")),
                                    howToGetDwarf()));
        }
        return clones;
    }

    private Stream<Symbol> functions(String owner) {
        return kernel().kallsyms().symbols().stream()
                .filter(symbol -> symbol.isText() && isOwner(owner, symbol.module()));
    }

    private static boolean isOwner(String typed, String module) {
        return typed.isEmpty() || typed.replace('-', '_').equals(module.isEmpty() ? "vmlinux" : module);
    }

    private List<Location> described(String owner, Function<DebugFile, List<SourcePoint>> search) {
        if (dwarf.lacksLibrary()) {
            warnings.accept("DWARF is not used, since libdw is not installed; " + LibDw.REMEDY);
        }
        return dwarf.modules().stream()
                .filter(module -> isOwner(owner, module))
                .flatMap(module -> dwarf.of(module).stream())
                .flatMap(file -> search.apply(file).stream())
                .map(Location::of)
                .filter(location -> isLive(location.address()))
                .toList();
    }

    private boolean isLive(long address) {
        Kallsyms symbols = kernel().kallsyms();
        return symbols.containing(address).filter(Symbol::isText).isPresent()
                && GONE.stream()
                        .noneMatch(bounds -> address
                                        >= symbols.address(bounds.getFirst()).orElse(0)
                                && address < symbols.address(bounds.getLast()).orElse(0));
    }

    @Override
    public Location pastPrologue(Location entry) {
        return entry.map(SourcePoint::pastPrologue);
    }

    @Override
    public List<Location> startsOf(String file, int line) {
        Set<String> searched = Set.copyOf(dwarf.modules());
        List<Location> found = described("", each -> each.startsOf(file, line));
        if (!found.isEmpty()) {
            return found;
        }
        dwarf.findModulesFor(file);
        return dwarf.modules().stream()
                .filter(module -> !searched.contains(module))
                .flatMap(module -> described(module, each -> each.startsOf(file, line)).stream())
                .toList();
    }

    private Failure unknownOwner(String function, String owner) {
        String typed = owner + ":" + function;
        boolean isBuiltIn =
                functions("vmlinux").anyMatch(symbol -> symbol.name().equals(function));
        String remedy = isBuiltIn
                ? function + " is built into this kernel, so leave out '" + owner + ":'"
                : Suggestions.among(
                        kernel().events().stream().map(Event::id).toList(),
                        typed,
                        "'tracegate list' shows the events; modprobe loads a module");
        // Modules such as libata have these names too.
        return new Failure(
                "there is no event " + typed + ", and no module " + owner + " is loaded",
                owner.startsWith("lib")
                        ? "for a library, write '%s.so:%s'; otherwise, %s".formatted(owner, function, remedy)
                        : remedy);
    }

    @Override
    public Failure unknown(String function, String owner) {
        if (!owner.isEmpty() && functions(owner).findAny().isEmpty()) {
            return unknownOwner(function, owner);
        }
        String causes = "if it is in a module, load that first"
                + (dwarf.modules().isEmpty() ? "; if it is always inlined, " + howToGetDwarf() : "");
        return new Failure(
                "there is no function " + function
                        + (owner.isEmpty()
                                ? " in the kernel or its loaded modules"
                                : " in " + owner + ", and no such event"),
                Suggestions.among(
                        Stream.concat(
                                        functions(owner).map(Symbol::sourceName),
                                        kernel().events().stream().map(Event::id))
                                .distinct()
                                .toList(),
                        function,
                        causes));
    }

    @Override
    public String howToGetDwarf() {
        return dwarf.remedy();
    }

    @Override
    public Vocabulary namesAt(Location location, Map<String, Integer> traceVariables) {
        return new KernelVocabulary(kernel(), dwarf, location.address(), location.place(), traceVariables, mayLift);
    }

    @Override
    public boolean knowsScopeOf(Location location) {
        return location.place().isPresent()
                || kernel().eventAt(location.address()).isPresent()
                || kernel().functionAt(location.address())
                        .filter(function -> function.btfId().isPresent())
                        .isPresent();
    }

    @Override
    public Optional<String> lineAt(long address) {
        return dwarf.fileAt(address).flatMap(file -> file.lineAt(address));
    }

    @Override
    public Optional<String> nameOf(long address) {
        Kallsyms symbols = kernel().kallsyms();
        // Without CONFIG_KALLSYMS_ALL, the only symbols among the data mark whole sections.
        return symbols.containing(address)
                .filter(symbol -> address < 0
                        && (symbol.isText() || symbols.address("init_task").isPresent()))
                .map(symbol -> symbol.describe(address));
    }
}
