package tracegate.compiler.lang.check;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.x86.Register;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Suggestions;
import tracegate.result.layout.Variable;
import tracegate.target.types.Type;

/** The names that start with a dollar sign: registers and trace variables. */
public record Dollars(Vocabulary vocabulary) {
    Typed valueOf(Syntax.Dollar dollar) {
        if (dollar.name().equals(Variable.Builtin.BT.gdbName()) || isUserStack("$" + dollar.name(), vocabulary)) {
            throw dollar.span()
                    .error(
                            "$" + dollar.name() + " is a stack, which is no value to compute with",
                            "give it alone to --collect or --by");
        }
        return register(dollar.name())
                .or(() -> Variable.Builtin.named(dollar.name())
                        .map(builtin -> new Scalar(Type.LONG, new Term.Given(new Op.ReadBuiltin(builtin)))))
                .orElseGet(() -> new Scalar(Type.LONG, new Term.Get(numberOf(dollar))));
    }

    /** A trace variable of that name, which one could always assign, comes first. */
    public static boolean isUserStack(String expression, Vocabulary vocabulary) {
        return expression.equals("$ubt") && vocabulary.traceVariable("ubt").isEmpty();
    }

    /** Whether assigning it would create a trace variable. */
    public static boolean isFree(String name) {
        return !name.startsWith("_")
                && register(name).isEmpty()
                && Variable.Builtin.named(name).isEmpty();
    }

    /** The number of the trace variable that is assigned. */
    int assigned(Syntax target) {
        if (!(target instanceof Syntax.Dollar dollar) || !isFree(dollar.name())) {
            throw target.span()
                    .error(
                            "only a trace variable of your own can be assigned; Tracegate never changes what it traces",
                            "to compare, write ==");
        }
        return numberOf(dollar);
    }

    private int numberOf(Syntax.Dollar dollar) {
        return vocabulary
                .traceVariable(dollar.name())
                .orElseThrow(() -> dollar.span()
                        .error(
                                "$" + dollar.name()
                                        + " is no register, and no trace variable that is assigned anywhere",
                                Suggestions.among(
                                        Stream.of(Variable.Builtin.values())
                                                .map(builtin -> "$" + builtin.gdbName())
                                                .toList(),
                                        "$" + dollar.name(),
                                        "assign it, which creates it")));
    }

    /** Such as $pc and $eax. */
    static boolean isPseudoRegister(String name) {
        return register(name).isPresent()
                && Stream.of(Register.values())
                        .noneMatch(register -> register.toString().equals(name));
    }

    /** With the types that GDB gives them. */
    private static Optional<Typed> register(String name) {
        String full = Map.of("pc", "rip", "sp", "rsp").getOrDefault(name, name);
        for (Register register : Register.values()) {
            Term value = Term.Given.register(register);
            boolean isAddress = Set.of(Register.RIP, Register.RSP, Register.RBP).contains(register);
            if (full.equals(register.toString())) {
                return Optional.of(new Typed.InWord(
                        isAddress ? Type.VOID_POINTER : register.size() == Long.BYTES ? Type.LONG : Type.INT,
                        value,
                        0));
            }
            if (register.lowHalf().filter(full::equals).isPresent()) {
                return Optional.of(new Typed.InWord(Type.INT, value, 0));
            }
        }
        return Optional.empty();
    }
}
