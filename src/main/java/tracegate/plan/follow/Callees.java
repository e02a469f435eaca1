package tracegate.plan.follow;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.Transfer;
import tracegate.compiler.lang.check.CTypes;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Evaluation;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.plan.locate.Location;
import tracegate.platform.linux.Errno;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.result.data.Datum;
import tracegate.result.values.Names;
import tracegate.result.values.Trail;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Macros;
import tracegate.target.names.MangledName;
import tracegate.target.space.FileSpace;
import tracegate.target.types.Type;

/** Gives names and types to what the registers held at a call and at its return. */
public final class Callees {
    private static final int MAX_REMEMBERED = 1 << 16;

    private final Subject subject;
    private final Names names;
    private final Map<Long, Callee> known = new HashMap<>();

    /** {@code parameters} and {@code result} are empty if nothing declares them. */
    public record Callee(
            String name, Optional<Map<String, Optional<Typed.Scalar>>> parameters, Optional<Typed> result) {
        public static Callee untyped(String name) {
            return new Callee(name, Optional.empty(), Optional.empty());
        }

        /** Only the arguments that are in registers have values. */
        Optional<List<Datum.Named>> argumentsIn(Kept.Values values) {
            Evaluation evaluation = new Evaluation(values::register, Memory.NONE);
            return parameters.map(all -> all.entrySet().stream()
                    .map(each -> new Datum.Named(
                            each.getKey(),
                            each.getValue().stream()
                                    .flatMap(value -> evaluation.of(value.term()).stream()
                                            .mapToObj(word -> Datum.ofWord(CTypes.of(value), word)))
                                    .findFirst()
                                    .orElse(Datum.ABSENT)))
                    .toList());
        }
    }

    public Callees(Subject subject, Names names) {
        this.subject = subject;
        this.names = names;
    }

    /** {@code values} is empty if the call was not seen. */
    Callee of(Step step, Optional<Kept.Values> values) {
        return switch (step.call().orElseThrow().transfer()) {
            case Transfer.Direct(long target) -> at(target);
            case Transfer.Imported(String name) -> Callee.untyped(plainName(name));
            case Transfer.Indirect pointer ->
                values.stream()
                        .flatMap(frame -> frame.word(Step.CallSite.targetOf(pointer)).stream()
                                .mapToObj(target -> behindPointer(target, step, frame)))
                        .findFirst()
                        .orElse(Callee.untyped("?"));
            case Transfer.Return _ -> throw new IllegalArgumentException("a return calls nothing");
        };
    }

    /** Where the step's call has led, if that is through a pointer. */
    static Optional<Long> pointerAt(Step step, Kept.Values values) {
        return step.call().orElseThrow().transfer() instanceof Transfer.Indirect pointer
                ? values.word(Step.CallSite.targetOf(pointer)).stream()
                        .mapToObj(target -> unmoved(target, step, values))
                        .findFirst()
                : Optional.empty();
    }

    /** A file's code is at another address in each process. */
    private static long unmoved(long target, Step step, Kept.Values values) {
        return target - (values.register(HOST.registers().programCounter()).orElseThrow() - step.address());
    }

    private Callee behindPointer(long target, Step step, Kept.Values values) {
        long unmoved = unmoved(target, step, values);
        if (!(subject.space() instanceof FileSpace)
                || subject.functionAt(unmoved).isPresent()) {
            return at(unmoved);
        }
        long ids = values.word(Term.Given.ids()).orElseThrow();
        return Callee.untyped(
                names.ofUserSymbol((int) (ids >>> Integer.SIZE), values.frame().time(), target));
    }

    public Callee at(long address) {
        if (known.size() >= MAX_REMEMBERED) {
            known.clear();
        }
        return known.computeIfAbsent(address, this::describe);
    }

    private Callee describe(long address) {
        // The symbols of a separate debug file are not among the code's own.
        Optional<String> symbol = subject.space()
                .functionContaining(address)
                .filter(found -> found.address() == address)
                .map(Symbol::name)
                .or(() -> subject.symbols().nameOf(address).filter(found -> !found.contains("+0x")));
        String name =
                symbol.map(Callees::plainName).orElseGet(() -> subject.space().describe(address));
        Location entry = subject.entryAt(address);
        if (symbol.isEmpty() || !subject.symbols().knowsScopeOf(entry)) {
            return Callee.untyped(name);
        }
        Vocabulary declared = subject.symbols().namesAt(entry, Map.of());
        Map<String, Optional<Typed.Scalar>> parameters = new LinkedHashMap<>();
        declared.arguments().forEach(parameter -> parameters.put(parameter, scalarOf(parameter, declared)));
        return new Callee(name, Optional.of(parameters), Optional.of(declared.result()));
    }

    /** Without the types of its parameters, since their values follow. */
    private static String plainName(String symbol) {
        String name = MangledName.readable(symbol);
        int depth = 0;
        for (int at = name.lastIndexOf(')'); at > 0 && symbol.startsWith("_Z"); at--) {
            depth += name.charAt(at) == ')' ? 1 : name.charAt(at) == '(' ? -1 : 0;
            if (depth == 0) {
                return name.matches(".*\\)( const)?( volatile)?( &&?)?") ? name.substring(0, at) : name;
            }
        }
        return name;
    }

    private static Optional<Typed.Scalar> scalarOf(String parameter, Vocabulary declared) {
        try {
            return Optional.of(new Checker(declared).valueOf(new Syntax.Name(parameter, Span.of(parameter))));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    public Trail.End endOf(Callee callee, long elapsed, long word) {
        Optional<Datum> result = callee.result()
                .map(typed -> Optional.of(
                                typed instanceof Typed.Unavailable
                                        ? Datum.ABSENT
                                        : Datum.ofWord(CTypes.of(typed), word))
                        .filter(_ -> !typed.type().equals(Type.VOID)))
                .orElse(Optional.of(new Datum.Pointer(word)));
        long signed = switch (result.orElse(Datum.ABSENT)) {
            // With no type, an int's sign is in the low half.
            case Datum.Pointer(long bits) ->
                callee.result().isEmpty() && bits >>> Integer.SIZE == 0 ? (int) bits : bits;
            case Datum.Int number -> number.value();
            default -> 0;
        };
        boolean isError = subject.isKernel() && signed < 0 && signed >= -Errno.HIGHEST;
        return new Trail.End(
                elapsed,
                result,
                Optional.of(HOST.calls().result()).filter(_ -> callee.result().isEmpty()),
                isError ? Macros.errorName(-signed).orElse("") : "");
    }
}
