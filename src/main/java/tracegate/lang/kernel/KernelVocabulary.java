package tracegate.lang.kernel;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.btf.BtfTypes;
import tracegate.compiler.ir.Op;
import tracegate.kernel.Event;
import tracegate.kernel.FunctionTable;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.lang.check.Vocabulary;
import tracegate.layout.Variable;
import tracegate.support.Failure;
import tracegate.support.Lazy;
import tracegate.types.Type;
import tracegate.types.TypeTable;

/** The names at an event or an instruction of the kernel, as far as BTF, tracefs and kallsyms tell them. */
public final class KernelVocabulary implements Vocabulary {
    private static final Term IDS = new Term.Given(new Op.ReadIds());
    private static final List<String> BUILT_IN = List.of("current", "comm", "pid", "tid", "uid", "cpu");

    private final Globals globals;
    private final BtfTypes types;
    private final Map<String, Typed> locals;
    private final boolean fieldsAreArguments;
    private final Lazy<Optional<Fields>> fields;
    private final Setting setting;
    private final Set<String> warnings = new LinkedHashSet<>();

    /**
     * What is known from elsewhere.
     *
     * @param hasDwarf whether GDB knows the types of globals, which are then left to it
     * @param foreignLocals the variables in scope that only GDB can read
     * @param traceVariables their numbers, by name
     */
    public record Setting(boolean hasDwarf, List<String> foreignLocals, Map<String, Integer> traceVariables) {}

    public KernelVocabulary(Kernel kernel, long address, Setting setting) {
        this.setting = setting;
        this.globals = new Globals(kernel);
        Optional<Event> event = kernel.eventAt(address);
        if (event.isPresent()) {
            types = new BtfTypes(kernel.moduleBtf(event.get().module()).orElseGet(kernel::btf));
            locals = Arguments.of(event.get(), types);
        } else {
            Optional<FunctionTable.Signature> signature =
                    kernel.functionTable().preferredAt(address).flatMap(kernel.functionTable()::signature);
            types = new BtfTypes(signature.map(FunctionTable.Signature::btf).orElseGet(kernel::btf));
            // With DWARF, even a function's first instruction may be in the scope of another that is inlined there.
            locals = new LinkedHashMap<>(signature
                    .filter(_ -> !setting.hasDwarf())
                    .map(Arguments::of)
                    .orElse(Map.of()));
            setting.foreignLocals()
                    .forEach(name ->
                            locals.putIfAbsent(name, new Typed.Unavailable(Type.VOID, "is known only to GDB here")));
        }
        fieldsAreArguments =
                event.filter(found -> found.kind() == Event.Kind.SYSTEM_CALL).isPresent();
        fields = new Lazy<>(() -> event.filter(
                        found -> !fieldsAreArguments && !found.system().equals(Event.RAW_SYSTEM))
                .map(found -> new Fields(kernel.format(found), this::typeNamed)));
    }

    /** About the names that have been looked up. */
    public Set<String> warnings() {
        return warnings;
    }

    @Override
    public TypeTable types() {
        return types;
    }

    @Override
    public Optional<Typed> variable(String name) {
        Typed local = locals.get(name);
        if (local != null) {
            field(name)
                    .filter(field -> cannotBeCopy(field.type(), local.type()))
                    .ifPresent(_ -> warnings.add(
                            "%s is the event's argument; the field of that name, which the event prints, is REC->%s"
                                    .formatted(name, name)));
            return Optional.of(local);
        }
        return field(name)
                .or(() -> builtIn(name))
                .or(() -> globals.onThisCpu(name))
                .or(() -> symbol(name));
    }

    /** The kernel does not say how a field is computed, so its type is all there is to go by. */
    private static boolean cannotBeCopy(Type field, Type argument) {
        return field instanceof Type.Int && (field.size() != argument.size() || argument instanceof Type.Pointer);
    }

    private Optional<Typed> builtIn(String name) {
        return Optional.ofNullable(
                switch (name) {
                    case "current" ->
                        new Typed.Scalar(
                                new Type.Pointer(
                                        types.tagged("struct", "task_struct").orElseThrow()),
                                new Term.Given(new Op.ReadBuiltin(Variable.Builtin.CURRENT_TASK)));
                    case "comm" -> new Checker(this).meaningOf("current->comm");
                    case "pid" -> new Typed.InWord(Type.INT, IDS, Integer.SIZE);
                    case "tid" -> new Typed.InWord(Type.INT, IDS, 0);
                    case "uid" -> new Checker(this).valueOf("current->cred->uid.val");
                    case "cpu" ->
                        new Typed.InWord(Type.INT, new Term.Given(new Op.ReadBuiltin(Variable.Builtin.CPU_ID)), 0);
                    default -> null;
                });
    }

    // Reading kallsyms is slow, and no constant is also a symbol.
    private Optional<Typed> symbol(String name) {
        boolean isConstant =
                Macros.named(name).isPresent() || types.enumerator(name).isPresent();
        return setting.hasDwarf() || isConstant ? Optional.empty() : globals.symbol(name);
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
        return locals.containsKey(name);
    }

    @Override
    public Optional<Typed> field(String name) {
        return fieldsAreArguments
                ? Optional.ofNullable(locals.get(name))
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
    public OptionalInt traceVariable(String name) {
        Integer number = setting.traceVariables().get(name);
        return number == null ? OptionalInt.empty() : OptionalInt.of(number);
    }

    @Override
    public List<String> localNames() {
        return Stream.of(locals.keySet().stream(), fields.get().stream().flatMap(Fields::names), BUILT_IN.stream())
                .flatMap(names -> names)
                .distinct()
                .toList();
    }

    @Override
    public List<String> otherNames() {
        return Macros.names().stream().sorted().toList();
    }
}
