package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Members;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.compiler.lang.dwarf.Convention;
import tracegate.compiler.lang.dwarf.DwarfGlobals;
import tracegate.compiler.lang.dwarf.FunctionScope;
import tracegate.compiler.lang.dwarf.ScopedVocabulary;
import tracegate.compiler.lang.kernel.Running;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.UsdtProbe;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.Macros;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.ProcessImage;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** The names at an instruction of a process. The globals of the program and of the file there hide those for who is running. */
public final class ProcessVocabulary extends ScopedVocabulary {
    /** The offset of {@code stack.hi} in Go's {@code g}. */
    private static final int GO_STACK_END = 8;

    private final Kernel kernel;
    private final ProcessDwarf dwarf;

    /** In the loader's order, the program first. */
    private final List<LoadedFile> files;

    private final List<LoadedFile> near;
    private final List<LoadedFile> nearFirst;
    private final DwarfTypes types;
    private final DwarfGlobals globals;
    private final Optional<FunctionScope> scope;
    private final Addresses addresses;
    private final Optional<UsdtProbe> usdt;
    private final NumberedArguments numbered;
    private final boolean isByFile;
    private final boolean isInGo;
    private final Lazy<Typed> result;
    private final Map<String, Optional<Typed>> globalsByName = new HashMap<>();

    /**
     * @param place the address in DWARF, if that describes it
     * @param usdt the probe that the address was named for
     * @param traceVariables their numbers by name
     */
    public ProcessVocabulary(
            Kernel kernel,
            ProcessImage image,
            ProcessDwarf dwarf,
            long address,
            Optional<SourcePoint> place,
            Optional<UsdtProbe> usdt,
            Map<String, Integer> traceVariables) {
        super(traceVariables);
        this.usdt = usdt;
        this.kernel = kernel;
        this.dwarf = dwarf;
        files = image.programFirst();
        near = Stream.concat(image.fileAt(address).stream(), files.stream().limit(1))
                .distinct()
                .toList();
        nearFirst = Stream.concat(near.stream(), files.stream()).distinct().toList();
        types = DwarfTypes.searching(place, () -> nearFirst.stream().flatMap(file -> dwarf.of(file).stream()));
        // Address 0 asks for the names outside any hit.
        addresses = image.isMovable() && address != 0 ? new MovedFile(files.getFirst(), address) : Addresses.FIXED;
        globals = new DwarfGlobals(place, types, this::exported, addresses);
        Optional<ProgramFunction> whole =
                image.fileAt(address).map(file -> new ProgramFunction(file, dwarf, address, place));
        scope = place.map(here -> new FunctionScope(
                here, types, whole.map(ProgramFunction::convention).orElse(Convention.keptIf(false)), addresses));
        isByFile = !image.isLive();
        isInGo = image.fileAt(address)
                .filter(file -> file.hasGoroutineAt(address))
                .isPresent();
        result = new Lazy<>(() -> whole.map(own -> own.result(
                        types, scope.filter(FunctionScope::isUnoptimised).isPresent()))
                .orElseGet(super::result));
        numbered = image.fileAt(address)
                .map(file -> usdt.map(probe -> NumberedArguments.of(
                                probe, UsdtOperands.of(file, dwarf.indexOf(file), addresses, this::threadPointer)))
                        .orElseGet(() -> NumberedArguments.ofFunction(
                                file,
                                address,
                                scope,
                                place.filter(SourcePoint::isCOrCPlusPlus).isPresent())))
                .orElse(NumberedArguments.NONE);
    }

    private Term threadPointer() {
        Typed base = Members.along(Running.current(kernel), Span.of("%fs"), "thread", "fsbase");
        return new Term.Load(((Typed.InMemory) base).address(), Long.BYTES);
    }

    @Override
    protected Optional<FunctionScope> scope() {
        return scope;
    }

    @Override
    public TypeTable types() {
        return types;
    }

    @Override
    public Optional<Typed> variable(String name) {
        return usdt.flatMap(_ -> numbered.named(name))
                .or(() -> scope.flatMap(function -> function.variable(name)))
                .or(() -> numbered.named(name))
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
                                .flatMap(file -> dwarf
                                        .of(file)
                                        .filter(described ->
                                                written.contains("::") || dwarf.declares(described, name, types))
                                        .flatMap(described -> globals.in(described, written))
                                        .stream())
                                .findFirst())
                        .or(() -> searched.stream()
                                .flatMap(file -> symbolsOf(file, name))
                                .findFirst()
                                .map(this::bare)));
    }

    private OptionalLong exported(String name) {
        return files.stream()
                .flatMap(file -> symbolsOf(file, name))
                .filter(symbol -> symbol.kind() == 'D')
                .mapToLong(Symbol::address)
                .findFirst();
    }

    private Stream<Symbol> symbolsOf(LoadedFile file, String name) {
        return dwarf.indexOf(file).named(name);
    }

    private Typed bare(Symbol symbol) {
        Term address = addresses.at(symbol.address());
        return symbol.isFunction()
                ? new Typed.InMemory(new Type.Function(), address)
                : new Typed.Untyped(symbol.name(), address);
    }

    @Override
    public boolean isLocal(String name) {
        return isInScope(name) || numbered.named(name).isPresent();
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
            return isInScope(name) && scope.orElseThrow().isKnownToGdb(name);
        }
        if (scope.flatMap(function -> function.variable(name).or(() -> function.nearby(name)))
                .isPresent()) {
            return false;
        }
        // Outside C, names are found here with fewer qualifiers than GDB wants.
        return globals.place().map(SourcePoint::isC).orElse(true)
                ? global(name).isPresent()
                        || (variable(name).isEmpty() && types.enumerator(name).isPresent())
                : exported(name).isPresent() && global(name).isPresent();
    }

    @Override
    public boolean hasCSyntax() {
        return globals.place().map(SourcePoint::isCOrCPlusPlus).orElse(true);
    }

    @Override
    public Optional<String> howToGetLocals() {
        return near.stream().findFirst().filter(_ -> scope.isEmpty()).map(dwarf::remedyFor);
    }

    @Override
    public Optional<String> macro(String name) {
        return Macros.named(name).filter(_ -> !Macros.isInternal(name));
    }

    @Override
    public Typed result() {
        return result.get();
    }

    /** A goroutine changes threads, and its stack moves; but a call stays as far from the stack's end. */
    @Override
    public List<Term> callKey(Term callPlace) {
        if (usdt.isPresent()) {
            throw new Failure("a USDT probe has no return", "trace the return of the function that it is in");
        }
        if (!isInGo) {
            return super.callKey(callPlace);
        }
        Term goroutine = Term.Given.register(HOST.calls().goroutine());
        return List.of(
                Term.Given.ids().alu(AluOp.RSH, Term.of(Integer.SIZE)),
                goroutine,
                new Term.Load(goroutine.plus(GO_STACK_END), Long.BYTES).alu(AluOp.SUB, callPlace));
    }

    @Override
    public Optional<Typed> ofRunningTask(String name) {
        return Running.named(name, kernel);
    }

    @Override
    public boolean isInManyProcesses() {
        return isByFile;
    }

    @Override
    public List<String> arguments() {
        return usdt.isPresent()
                ? numbered.names()
                : scope.map(function -> function.namesOf(DwarfVariable.Kind.PARAMETER))
                        .orElse(List.of());
    }

    @Override
    public List<String> localNames() {
        return Stream.of(arguments(), locals(), scope.isEmpty() ? numbered.names() : List.<String>of(), Running.NAMES)
                .flatMap(List::stream)
                .distinct()
                .toList();
    }
}
