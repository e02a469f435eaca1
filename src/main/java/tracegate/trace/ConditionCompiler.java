package tracegate.trace;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tracegate.bytecode.Expression;
import tracegate.compiler.Translation;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Term;
import tracegate.lang.kernel.KernelVocabulary;
import tracegate.run.LiveTarget;
import tracegate.run.TraceVariable;
import tracegate.support.Failure;
import tracegate.trace.hidden.ColumnCompiler;
import tracegate.trace.hidden.ExpressionCompiler;

/**
 * Chooses the compiler of a condition. In the kernel that is our own, and GDB's only for what ours cannot name. GDB's
 * comes first where it knows more, which is outside events with DWARF, and where its bytecode is asked for.
 *
 * @param kernel empty for a process's own code
 */
record ConditionCompiler(
        ExpressionCompiler gdb, LiveTarget target, Optional<Kernel> kernel, Consumer<String> warnings) {
    /** GDB's scope must be that of the address. */
    Condition compile(String text, long address, ColumnCompiler values) {
        Optional<Expression> bytecode = Optional.empty();
        Failure refusal = null;
        try {
            bytecode = Optional.of(values.codeOf(text));
        } catch (Failure e) {
            refusal = e;
        }
        boolean gdbKnowsMore =
                kernel.isEmpty() || (hasDwarf() && kernel.get().eventAt(address).isEmpty());
        boolean prefersBytecode = gdbKnowsMore || target.choice().settings().translation() == Translation.ONE_TO_ONE;
        if (kernel.isPresent() && !(prefersBytecode && bytecode.isPresent())) {
            try {
                return new Condition(
                        Optional.empty(), Optional.of(check(text, kernel.get(), address)), bytecode.isPresent());
            } catch (Failure e) {
                refusal = gdbKnowsMore ? refusal : e;
            }
        }
        if (bytecode.isEmpty()) {
            throw requireNonNull(refusal);
        }
        return new Condition(bytecode, Optional.empty(), true);
    }

    private Term check(String text, Kernel kernel, long address) {
        KernelVocabulary names = new KernelVocabulary(
                kernel,
                address,
                new KernelVocabulary.Setting(
                        hasDwarf(),
                        hasDwarf()
                                ? Stream.concat(gdb.arguments().stream(), gdb.locals().stream())
                                        .toList()
                                : List.of(),
                        gdb.variables().stream().collect(toMap(TraceVariable::name, TraceVariable::number))));
        Term term = new Checker(names).valueOf(text).term();
        names.warnings().forEach(warnings);
        return term;
    }

    private boolean hasDwarf() {
        return gdb.hasRealVmlinux() || !target.modules().isEmpty();
    }
}
