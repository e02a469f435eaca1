package tracegate.locate;

import static java.util.stream.Collectors.toMap;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import tracegate.dwarf.DebugFile;
import tracegate.dwarf.Place;
import tracegate.elf.Symbol;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Vocabulary;
import tracegate.lang.process.ProcessVocabulary;
import tracegate.linux.LibDw;
import tracegate.process.LoadedFile;
import tracegate.process.ProcessDwarf;
import tracegate.process.ProcessImage;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.support.Suggestions;
import tracegate.x86.Prologue;

/** A process's program and the libraries that it has loaded. */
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
        Predicate<String> isName = Mangling.of(function);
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
                .filter(location -> location.place().filter(Place::isArtificial).isEmpty())
                .toList();
        return real.isEmpty() ? all : real;
    }

    /** The arguments of an indirect function are not those of its resolver. */
    private static Location entryOf(Symbol symbol, Optional<DebugFile> described) {
        return new Location(
                symbol.address(),
                described
                        .filter(_ -> symbol.kind() != Symbol.INDIRECT)
                        .flatMap(file -> file.placeAt(symbol.address()))
                        .map(Place::outermostIfEntry));
    }

    /** A loop may start there, and would make a hit of each round. In C the first instruction serves as well. */
    @Override
    public Location pastPrologue(Location entry) {
        Location ready = afterPrologue(entry);
        if (entry.isInlined() || !startsLoop(ready.address())) {
            return ready;
        }
        if (entry.place().map(Place::isC).orElse(true) && !startsLoop(entry.address())) {
            return entry;
        }
        warnings.accept(
                image.get().describe(entry.address()) + " jumps back to its start, so one call may be several hits");
        return ready;
    }

    /** A Go function's jump, after its stack has grown, is dealt with where the probe is placed. */
    private boolean startsLoop(long address) {
        return image.get()
                .fileAt(address)
                .filter(file -> file.routineAt(address)
                        .filter(routine -> routine.kind() == Routine.Kind.FUNCTION
                                && file.decode(routine).jumpTargets().anyMatch(target -> target == address))
                        .isPresent())
                .isPresent();
    }

    /** Without DWARF that is after the frame pointer is set, from where the kernel finds the caller for $bt. */
    private Location afterPrologue(Location entry) {
        long address = entry.address();
        return entry.place().isPresent()
                ? entry.map(Place::pastPrologue)
                : new Location(
                        address
                                + image.get()
                                        .fileAt(address)
                                        .map(file -> Prologue.lengthOf(file.read(address, Prologue.MAX_LENGTH)))
                                        .orElse(0),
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
        List<String> names = image.get().files().stream()
                .flatMap(dwarf::symbolsOf)
                .filter(Symbol::isFunction)
                .map(Symbol::name)
                .distinct()
                .toList();
        return new Failure(
                "there is no function " + function + " in "
                        + (owner.isEmpty() ? "the program or the libraries that it has loaded" : owner),
                Suggestions.among(names, function, "if it is stripped or always inlined, " + howToGetDwarf()));
    }

    @Override
    public String howToGetDwarf() {
        return LibDw.isInstalled() ? "build the program with -g, or install its debug package" : LibDw.REMEDY;
    }

    @Override
    public Vocabulary namesAt(Location location, Map<String, Integer> traceVariables) {
        return new ProcessVocabulary(
                kernel.get(), image.get(), dwarf, location.address(), location.place(), traceVariables);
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
                .flatMap(dwarf::symbolsOf)
                .filter(symbol -> symbol.contains(address))
                .findFirst()
                .map(symbol -> symbol.describe(address));
    }
}
