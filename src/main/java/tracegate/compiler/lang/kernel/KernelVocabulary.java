package tracegate.compiler.lang.kernel;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Wording;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.compiler.lang.dwarf.Convention;
import tracegate.compiler.lang.dwarf.FunctionScope;
import tracegate.compiler.lang.dwarf.ScopedVocabulary;
import tracegate.compiler.lift.Lifting;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.target.btf.BtfTypes;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelDwarf;
import tracegate.target.kernel.Macros;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** The names at an event or an instruction of the kernel. */
public final class KernelVocabulary extends ScopedVocabulary {
    private final Kernel kernel;
    private final Globals globals;
    private final DwarfTypes types;
    private final Map<String, Typed> arguments;
    private final Optional<FunctionScope> scope;
    private final Lazy<Typed> result;
    private final Optional<Event> event;
    private final boolean fieldsAreArguments;
    private final boolean isInCode;
    private final Lazy<Optional<Fields>> fields;
    private final Map<String, Optional<Typed>> globalsByName = new HashMap<>();
    private final Set<String> warnings = new LinkedHashSet<>();

    /** {@code place} is the address in DWARF, if that describes it; {@code traceVariables} has their numbers by name. */
    public KernelVocabulary(
            Kernel kernel,
            KernelDwarf dwarf,
            long address,
            Optional<SourcePoint> place,
            Map<String, Integer> traceVariables,
            boolean mayLift) {
        super(traceVariables);
        this.kernel = kernel;
        event = kernel.eventAt(address);
        Optional<Symbol> function =
                event.isPresent() ? Optional.empty() : kernel.kallsyms().containing(address);
        String module =
                event.map(Event::module).or(() -> function.map(Symbol::module)).orElse("");
        isInCode = function.filter(Symbol::isText).isPresent();
        BtfTypes btf = new BtfTypes(kernel.moduleBtf(module).orElseGet(kernel::btf));
        types = DwarfTypes.before(place, btf);
        globals = new Globals(kernel, dwarf, place, types, module);
        Optional<KernelConvention> convention =
                function.filter(Symbol::isText).map(symbol -> new KernelConvention(kernel, symbol));
        scope = place.map(here -> new FunctionScope(
                here,
                types,
                convention.map(KernelConvention::convention).orElse(Convention.keptIf(true)),
                Addresses.FIXED));
        Supplier<Optional<FunctionTable.Signature>> signature =
                () -> function.flatMap(_ -> kernel.functionTable().preferredAt(address))
                        .flatMap(symbol -> kernel.functionTable().signature(symbol));
        arguments = event.map(found -> Arguments.of(found, btf))
                .or(() -> place.isPresent()
                        ? Optional.empty()
                        : signature.get().map(found -> Arguments.of(found, convention.orElseThrow())))
                .orElse(Map.of());
        result = new Lazy<>(() -> {
            Optional<Type> declared = place.map(here -> here.resultType(types))
                    .or(() -> signature
                            .get()
                            .map(found -> new BtfTypes(found.btf())
                                    .of(found.prototype().returnType())));
            return convention.map(own -> own.result(declared)).orElseGet(super::result);
        });
        fieldsAreArguments =
                event.filter(found -> found.kind() == Event.Kind.SYSTEM_CALL).isPresent();
        fields = new Lazy<>(() -> event.filter(
                        found -> !fieldsAreArguments && !found.system().equals(Event.RAW_SYSTEM))
                .map(found -> new Fields(
                        kernel.format(found),
                        new Lazy<>(() -> mayLift ? Lifting.of(kernel, found) : Lifting.FORBIDDEN),
                        this::typeNamed)));
    }

    @Override
    public Set<String> warnings() {
        return warnings;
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
        Typed argument = arguments.get(name);
        if (argument != null) {
            fields.get()
                    .filter(all -> all.differsFrom(name, arguments().indexOf(name), argument.type()))
                    .ifPresent(_ -> warnings.add(
                            "%s is the event's argument; the field of that name, which the event prints, is REC->%s"
                                    .formatted(name, name)));
            return Optional.of(argument);
        }
        return scope.flatMap(function -> function.variable(name))
                .or(() -> fieldWithNote(name))
                .or(() -> event.flatMap(own -> RawCallNames.named(name, own, kernel, this)))
                .or(() -> name.equals("current") ? Optional.of(Running.current(kernel)) : Running.named(name, kernel))
                .or(() -> scope.flatMap(function -> function.nearby(name))
                        .filter(_ -> !globals.described().isInOwnUnit(name)))
                .or(() -> global(name));
    }

    private boolean isOnEveryCall() {
        return event.filter(Event::isOnEveryCall).isPresent();
    }

    @Override
    public Optional<Wording> wordingOf(String name) {
        if (fieldsAreArguments) {
            return Optional.ofNullable(arguments.get(name))
                    .flatMap(argument -> new CallWordings(event.orElseThrow().call(), arguments(), false)
                            .ofArgument(name, argument.type()));
        }
        if (name.equals("ret") && isOnEveryCall()) {
            return Optional.of(CallWordings.RESULT);
        }
        return fields.get()
                .filter(all -> all.names().anyMatch(name::equals))
                .flatMap(all -> new KernelNotations(kernel, this).ofField(all.format(), name))
                .map(Wording::of);
    }

    @Override
    public Optional<String> notationOf(String typedef) {
        return new KernelNotations(kernel, this).ofTypedef(typedef);
    }

    @Override
    public Optional<Typed> eventArgument(String name) {
        return Optional.ofNullable(arguments.get(name)).filter(_ -> !isInCode);
    }

    @Override
    public Optional<Typed> printedInstead(String name) {
        return eventArgument(name)
                .filter(argument -> isNumber(argument.type()))
                .flatMap(argument -> fields.get()
                        .filter(all -> all.differsFrom(name, arguments().indexOf(name), argument.type())))
                .flatMap(all -> all.named(name))
                .filter(field -> isNumber(field.type()));
    }

    private static boolean isNumber(Type type) {
        return type instanceof Type.Int || type instanceof Type.Bool;
    }

    @Override
    public Optional<Typed> ofRunningTask(String name) {
        return Running.named(name, kernel);
    }

    /** For {@code comm} and {@code pid}, which most events take from the running task, and some from another. */
    private Optional<Typed> fieldWithNote(String name) {
        Optional<Typed> field = field(name);
        String running = Map.of("comm", "current->comm", "pid", "current->tgid").get(name);
        if (field.isPresent()
                && running != null
                && arguments.values().stream()
                        .anyMatch(argument -> argument.type().name().equals("struct task_struct *"))) {
            warnings.add("%s is the event's field, REC->%1$s, which may be another task's; the running task's is %s"
                    .formatted(name, running));
        }
        return field;
    }

    // Reading kallsyms is slow, and no constant is also a symbol.
    private Optional<Typed> global(String name) {
        return globalsByName.computeIfAbsent(
                name, _ -> isConstant(name) ? Optional.empty() : globals.named(name.replaceFirst("^::", "")));
    }

    private boolean isConstant(String name) {
        return Set.of("NULL", "true", "false").contains(name)
                || macro(name).isPresent()
                || types.enumerator(name).isPresent();
    }

    private Optional<Type> typeNamed(String text) {
        try {
            return Optional.of(new Checker(this).typeOf(text));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    @Override
    public boolean isLocal(String name) {
        return arguments.containsKey(name) || isInScope(name);
    }

    /** A field hides a typedef as an argument does: the kernel has one called {@code code}. */
    @Override
    public boolean isTypedef(String name) {
        return super.isTypedef(name)
                && fields.get().stream().flatMap(Fields::names).noneMatch(name::equals);
    }

    @Override
    public boolean isKnownToGdb(String name) {
        if (globals.isBeyondGdb(name)) {
            return false;
        }
        if (isLocal(name)) {
            return scope.map(function -> function.isKnownToGdb(name)).orElse(true);
        }
        return field(name).isEmpty()
                && !Running.NAMES.contains(name)
                && scope.flatMap(function -> function.nearby(name)).isEmpty()
                && (name.equals("current")
                        || global(name).isPresent()
                        || types.enumerator(name).isPresent());
    }

    @Override
    public Optional<String> howToGetLocals() {
        return isInCode && scope.isEmpty() ? Optional.of(globals.dwarf().remedy()) : Optional.empty();
    }

    @Override
    public List<String> arguments() {
        return scope.map(function -> function.namesOf(DwarfVariable.Kind.PARAMETER))
                .orElseGet(() -> List.copyOf(arguments.keySet()));
    }

    @Override
    public Typed result() {
        return result.get();
    }

    @Override
    public Optional<Typed> field(String name) {
        return fieldsAreArguments
                ? Optional.ofNullable(arguments.get(name))
                : fields.get().flatMap(all -> all.named(name));
    }

    @Override
    public Optional<Typed> perCpu(String name, Term cpu) {
        return globals.onCpu(name, cpu);
    }

    @Override
    public Optional<String> macro(String name) {
        return Macros.named(name).or(() -> fields.get().flatMap(all -> Macros.printedBy(all.format(), name)));
    }

    @Override
    public List<String> localNames() {
        return Stream.of(
                        arguments().stream(),
                        locals().stream(),
                        fields.get().stream().flatMap(Fields::names),
                        Stream.of("current"),
                        Running.NAMES.stream())
                .flatMap(names -> names)
                .distinct()
                .toList();
    }

    @Override
    public List<String> otherNames() {
        return Macros.names().stream().sorted().toList();
    }
}
