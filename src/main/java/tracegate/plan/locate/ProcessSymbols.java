package tracegate.plan.locate;

import static java.util.stream.Collectors.toMap;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.arch.Instruction;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.process.ProcessVocabulary;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.platform.support.Suggestions;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.UsdtProbe;
import tracegate.target.kernel.Kernel;
import tracegate.target.names.MangledName;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.Routine;

/** A process's program and the libraries that it has loaded, or one such file. */
public record ProcessSymbols(
        Supplier<Kernel> kernel, Supplier<ProcessImage> image, ProcessDwarf dwarf, Consumer<String> warnings)
        implements Symbols {
    @Override
    public Location at(long address) {
        return new Location(
                address, image.get().fileAt(address).flatMap(dwarf::of).flatMap(file -> file.placeAt(address)));
    }

    @Override
    public List<Location> entriesOf(String function, String owner) {
        List<Location> sites = usdtProbes()
                .filter(probe -> probe.provider().equals(owner) && probe.name().equals(function))
                .map(this::siteOf)
                .toList();
        return sites.isEmpty() ? functionEntries(function, owner) : sites;
    }

    private Location siteOf(UsdtProbe probe) {
        return new Location(probe.address(), at(probe.address()).place(), Optional.of(probe), false);
    }

    private List<Location> functionEntries(String function, String owner) {
        Predicate<String> isName = MangledName.matcherOf(function);
        List<Location> all = new ArrayList<>();
        for (LoadedFile file : image.get().programFirst()) {
            if (owner.isEmpty()
                    || String.valueOf(file.path().getFileName()).matches(Pattern.quote(owner) + "([.-].*)?")) {
                Optional<DebugFile> described = dwarf.of(file);
                List<Location> found = described.stream()
                        .flatMap(each -> each.entriesOf(function).stream())
                        .map(Location::of)
                        .toList();
                all.addAll(found);
                dwarf.symbolsOf(file)
                        .filter(symbol -> symbol.isFunction() && isName.test(symbol.name()))
                        .filter(symbol -> found.stream().noneMatch(location -> location.address() == symbol.address()))
                        .collect(toMap(Symbol::address, symbol -> symbol, (first, _) -> first, LinkedHashMap::new))
                        .values()
                        .forEach(symbol -> all.add(entryOf(symbol, described)));
            }
        }
        List<Location> real = all.stream()
                .filter(location ->
                        location.place().filter(SourcePoint::isArtificial).isEmpty())
                .toList();

        Set<Long> taken = new HashSet<>();
        return (real.isEmpty() ? all : real)
                .stream()
                        .flatMap(entry -> implementationsOf(function, entry))
                        .filter(entry -> entry.isInlined() || taken.add(entry.address()))
                        .toList();
    }

    @Override
    public List<String> namesMatching(Glob pattern) {
        return Stream.concat(matching(pattern).map(Match::name), usdtNames().filter(pattern::matches))
                .distinct()
                .sorted()
                .toList();
    }

    /** Code with several names goes by the plainest. Inlined copies are not looked for, which would take a search for each name. */
    @Override
    public Map<String, List<Location>> entriesMatching(Glob pattern) {
        ProcessImage now = image.get();
        ProcessSymbols still = new ProcessSymbols(kernel, () -> now, dwarf, warnings);
        Set<Long> taken = new HashSet<>();
        Map<String, List<Location>> entries = new TreeMap<>();
        still.matching(pattern)
                .sorted(Comparator.comparing((Match match) -> match.name().startsWith("_"))
                        .thenComparingInt(match -> match.name().length()))
                .forEach(match -> still.entriesOf(match)
                        .filter(entry -> taken.add(entry.address()))
                        .forEach(entry -> entries.computeIfAbsent(match.name(), _ -> new ArrayList<>())
                                .add(entry)));
        still.usdtProbes()
                .filter(probe -> pattern.matches(probe.id()))
                .forEach(probe -> entries.computeIfAbsent(probe.id(), _ -> new ArrayList<>())
                        .add(still.siteOf(probe)));
        return entries;
    }

    private record Match(String name, Symbol symbol, LoadedFile file) {}

    /** A label, a versioned alias and a part that the compiler split off are no functions of their own. */
    private Stream<Match> matching(Glob pattern) {
        return image.get().programFirst().stream()
                .flatMap(file -> dwarf.symbolsOf(file)
                        .filter(symbol -> symbol.isFunction()
                                && symbol.size() > 0
                                && !symbol.isColdPart()
                                && !symbol.isSplitTail()
                                && !symbol.name().contains("@"))
                        .map(symbol -> new Match(MangledName.qualified(symbol.name()), symbol, file)))
                .filter(match -> pattern.matches(match.name()));
    }

    private Stream<Location> entriesOf(Match match) {
        try {
            return implementationsOf(match.name(), entryOf(match.symbol(), dwarf.of(match.file())));
        } catch (Failure e) {
            warnings.accept("leaving out a match: " + e.problem());
            return Stream.empty();
        }
    }

    /** Each process chooses an indirect function's code for itself, so with no process at hand every choice is a location. */
    private Stream<Location> implementationsOf(String function, Location entry) {
        ProcessImage now = image.get();
        LoadedFile file = now.files().getFirst();
        Routine resolver = file.routineAt(entry.address())
                .filter(routine -> routine.kind() == Routine.Kind.RESOLVER && !now.isLive())
                .orElse(null);
        if (resolver == null) {
            return Stream.of(entry);
        }
        List<Long> candidates = file.linkage().candidatesOf(resolver);
        if (candidates.isEmpty()) {
            throw new Failure(
                    function + " is an indirect function, and " + file.path()
                            + " does not show which code a process chooses for it",
                    "trace that code by its own name, or one process with --user --pid");
        }
        if (candidates.stream().anyMatch(address -> leadsToAnother(file, address, candidates))) {
            warnings.accept("one implementation of " + function + " can go on in another, so one call may be two hits");
        }
        return candidates.stream().map(address -> at(address).map(SourcePoint::outermostIfEntry));
    }

    private static boolean leadsToAnother(LoadedFile file, long function, List<Long> all) {
        return file.decode(file.routineAt(function).orElseThrow()).instructions().stream()
                .filter(each -> each.isDirectJump() || each.flow() == Instruction.Flow.CALL)
                .anyMatch(branch -> branch.target() != function && all.contains(branch.target()));
    }

    /** The arguments of an indirect function are not its resolver's arguments. */
    private static Location entryOf(Symbol symbol, Optional<DebugFile> described) {
        return new Location(
                symbol.address(),
                described
                        .filter(_ -> symbol.kind() != Symbol.INDIRECT)
                        .flatMap(file -> file.placeAt(symbol.address()))
                        .map(SourcePoint::outermostIfEntry));
    }

    /** In C the first instruction serves as well as a loop's head, at which every round would take a trap. */
    @Override
    public Location pastPrologue(Location entry) {
        if (entry.usdt().isPresent()) {
            return entry;
        }
        Location ready = afterPrologue(entry);
        return !entry.isInlined() && entry.place().map(SourcePoint::isC).orElse(true) && isJumpedTo(ready.address())
                ? entry
                : ready;
    }

    private boolean isJumpedTo(long address) {
        return image.get()
                .fileAt(address)
                .flatMap(file -> file.routineAt(address)
                        .filter(routine -> routine.kind() == Routine.Kind.FUNCTION)
                        .map(file::decode))
                .filter(body -> body.jumpTargets().anyMatch(target -> target == address))
                .isPresent();
    }

    /** Without DWARF the prologue ends once the frame pointer is set, from when the kernel finds the caller for $bt. */
    private Location afterPrologue(Location entry) {
        long address = entry.address();
        return entry.place().isPresent()
                ? entry.map(SourcePoint::pastPrologue)
                : new Location(
                        image.get()
                                .fileAt(address)
                                .map(file -> file.pastFrameSetup(address))
                                .orElse(address),
                        Optional.empty());
    }

    @Override
    public List<Location> startsOf(String file, int line) {
        return image.get().programFirst().stream()
                .flatMap(each -> dwarf.of(each).stream())
                .flatMap(each -> each.startsOf(file, line).stream())
                .map(Location::of)
                .toList();
    }

    @Override
    public Failure unknown(String function, String owner) {
        ProcessImage now = image.get();
        String whole = now.isLive()
                ? "the program or the libraries that it has loaded"
                : now.executable().toString();
        List<String> probes = usdtNames().toList();
        if (!owner.isEmpty() && (!now.isLive() || probes.stream().anyMatch(id -> id.startsWith(owner + ":")))) {
            String id = owner + ":" + function;
            return new Failure(
                    "there is no USDT probe " + id + " in " + whole,
                    Suggestions.among(
                            probes,
                            id,
                            probes.isEmpty() ? "it has none at all" : "'tracegate list' with FILE:*:* shows them"));
        }
        return new Failure(
                "there is no function " + function + " in " + (owner.isEmpty() ? whole : owner),
                libraryWith(function)
                        .map(library -> "it is in %s: trace %1$s:%s".formatted(library, function))
                        .orElseGet(() -> Suggestions.among(
                                functionNames().toList(),
                                function,
                                "if it is stripped or always inlined, " + howToGetDwarf())));
    }

    /** The library that exports the function, among those that a file traced on its own asks the loader for. */
    private Optional<String> libraryWith(String function) {
        return image.get().files().stream()
                .filter(_ -> !image.get().isLive())
                .flatMap(file -> file.elf().libraries().stream())
                .filter(name -> NamedFile.of(name)
                        .filter(library -> library.elf().exports().anyMatch(function::equals))
                        .isPresent())
                .findFirst();
    }

    private Stream<String> functionNames() {
        return image.get().files().stream()
                .flatMap(dwarf::symbolsOf)
                .filter(Symbol::isFunction)
                .map(Symbol::name)
                .distinct();
    }

    private Stream<UsdtProbe> usdtProbes() {
        return image.get().files().stream().flatMap(file -> file.usdtProbes().stream());
    }

    private Stream<String> usdtNames() {
        return usdtProbes().map(UsdtProbe::id).distinct();
    }

    @Override
    public String howToGetDwarf() {
        return dwarf.remedyFor(image.get().programFirst().getFirst());
    }

    @Override
    public Vocabulary namesAt(Location location, Map<String, Integer> traceVariables) {
        return new ProcessVocabulary(
                kernel.get(),
                image.get(),
                dwarf,
                location.address(),
                location.place(),
                location.usdt(),
                traceVariables);
    }

    @Override
    public boolean knowsScopeOf(Location location) {
        return location.place().isPresent();
    }

    @Override
    public Optional<String> lineAt(long address) {
        return image.get().fileAt(address).flatMap(dwarf::of).flatMap(file -> file.lineAt(address));
    }

    @Override
    public Optional<String> nameOf(long address) {
        return image.get().files().stream()
                .flatMap(file -> dwarf.indexOf(file).innermost(address).stream())
                .findFirst()
                .map(symbol -> symbol.describe(address));
    }
}
