package tracegate.lang.process;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.Stream;
import tracegate.dwarf.DwarfTypes;
import tracegate.dwarf.DwarfVariable;
import tracegate.dwarf.Place;
import tracegate.elf.Symbol;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.lang.check.Vocabulary;
import tracegate.lang.dwarf.DwarfGlobals;
import tracegate.lang.dwarf.FunctionScope;
import tracegate.lang.kernel.Macros;
import tracegate.lang.kernel.Running;
import tracegate.process.LoadedFile;
import tracegate.process.ProcessDwarf;
import tracegate.process.ProcessImage;
import tracegate.types.Type;
import tracegate.types.TypeTable;

/** The names at an instruction of a process. The globals of the program and of the file there hide those for who is running. */
public final class ProcessVocabulary implements Vocabulary {
    private final Kernel kernel;
    private final ProcessDwarf dwarf;

    /** In the loader's order, the program first. */
    private final List<LoadedFile> files;

    private final List<LoadedFile> near;
    private final List<LoadedFile> nearFirst;
    private final DwarfTypes types;
    private final DwarfGlobals globals;
    private final Optional<FunctionScope> scope;
    private final Map<String, Integer> traceVariables;
    private final Map<String, Optional<Typed>> globalsByName = new HashMap<>();

    /** {@code place} is the address in DWARF, if that describes it; {@code traceVariables} has their numbers by name. */
    public ProcessVocabulary(
            Kernel kernel,
            ProcessImage image,
            ProcessDwarf dwarf,
            long address,
            Optional<Place> place,
            Map<String, Integer> traceVariables) {
        this.kernel = kernel;
        this.dwarf = dwarf;
        this.traceVariables = traceVariables;
        files = image.programFirst();
        near = Stream.concat(image.fileAt(address).stream(), files.stream().limit(1))
                .distinct()
                .toList();
        nearFirst = Stream.concat(near.stream(), files.stream()).distinct().toList();
        types = DwarfTypes.searching(place, () -> nearFirst.stream().flatMap(file -> dwarf.of(file).stream()));
        globals = new DwarfGlobals(place, types, this::exported);
        scope = place.map(here -> new FunctionScope(
                here,
                types,
                image.functionContaining(address)
                        .filter(symbol -> !symbol.isClone())
                        .isPresent()));
    }

    @Override
    public TypeTable types() {
        return types;
    }

    @Override
    public Optional<Typed> variable(String name) {
        return scope.flatMap(function -> function.variable(name))
                .or(() -> scope.flatMap(function -> function.nearby(name))
                        .filter(_ -> !globals.isInOwnUnit(name) && !Running.NAMES.contains(name)))
                .or(() -> global(name))
                .or(() -> Running.named(name, kernel));
    }

    private Optional<Typed> global(String written) {
        String name = written.replaceFirst("^::", "");
        List<LoadedFile> searched = Running.NAMES.contains(name) ? near : nearFirst;
        return globalsByName.computeIfAbsent(
                written,
                _ -> globals.inOwnUnit(written)
                        .or(() -> searched.stream()
                                .filter(file -> near.contains(file)
                                        || name.contains("::")
                                        || symbolsOf(file, name).anyMatch(symbol -> !symbol.isFunction()))
                                .flatMap(file ->
                                        dwarf.of(file).flatMap(described -> globals.in(described, written)).stream())
                                .findFirst())
                        .or(() -> searched.stream()
                                .flatMap(file -> symbolsOf(file, name))
                                .findFirst()
                                .map(ProcessVocabulary::bare)));
    }

    private OptionalLong exported(String name) {
        return files.stream()
                .flatMap(file -> symbolsOf(file, name))
                .filter(symbol -> symbol.kind() == 'D')
                .mapToLong(Symbol::address)
                .findFirst();
    }

    private Stream<Symbol> symbolsOf(LoadedFile file, String name) {
        return dwarf.symbolsOf(file).filter(symbol -> symbol.name().equals(name));
    }

    private static Typed bare(Symbol symbol) {
        Term address = Term.of(symbol.address());
        return symbol.isFunction()
                ? new Typed.InMemory(new Type.Function(), address)
                : new Typed.Untyped(symbol.name(), address);
    }

    @Override
    public boolean isLocal(String name) {
        return scope.filter(function -> function.has(name)).isPresent();
    }

    /** Asking this first spares a search of every file's types for each name in brackets. */
    @Override
    public boolean isTypedef(String name) {
        return !isLocal(name)
                && macro(name).isEmpty()
                && !Running.NAMES.contains(name)
                && global(name).isEmpty()
                && types.typedef(name).isPresent();
    }

    @Override
    public boolean isKnownToGdb(String name) {
        if (isLocal(name)) {
            return scope.orElseThrow().isKnownToGdb(name);
        }
        if (scope.flatMap(function -> function.variable(name).or(() -> function.nearby(name)))
                .isPresent()) {
            return false;
        }
        // Outside C, names are found here with fewer qualifiers than GDB wants.
        return globals.place().map(Place::isC).orElse(true)
                ? global(name).isPresent()
                        || (variable(name).isEmpty() && types.enumerator(name).isPresent())
                : exported(name).isPresent() && global(name).isPresent();
    }

    @Override
    public boolean hasCSyntax() {
        return globals.place().map(Place::isCOrCPlusPlus).orElse(true);
    }

    @Override
    public boolean hasPlainLocation(String name) {
        return !isLocal(name) || scope.orElseThrow().hasPlainLocation(name);
    }

    @Override
    public Optional<String> macro(String name) {
        return Macros.named(name).filter(_ -> !Macros.isInternal(name));
    }

    @Override
    public OptionalInt traceVariable(String name) {
        Integer number = traceVariables.get(name);
        return number == null ? OptionalInt.empty() : OptionalInt.of(number);
    }

    @Override
    public List<String> arguments() {
        return scope.map(function -> function.namesOf(DwarfVariable.Kind.PARAMETER))
                .orElse(List.of());
    }

    @Override
    public List<String> locals() {
        return scope.map(function -> function.namesOf(DwarfVariable.Kind.LOCAL)).orElse(List.of());
    }

    @Override
    public List<String> localNames() {
        return Stream.of(arguments(), locals(), Running.NAMES)
                .flatMap(List::stream)
                .distinct()
                .toList();
    }
}
