package tracegate.compiler.lang.dwarf;

import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import tracegate.arch.FunctionCode;
import tracegate.arch.Register;
import tracegate.arch.RegisterFate;

/** How far a function's code keeps to the calling convention, which a compiler is free to leave where it sees every caller. */
public interface Convention {
    /** For gcc's code, which changes the parameters only of a clone. */
    static Convention keptIf(boolean isKept) {
        return new Convention() {
            @Override
            public boolean keepsOrder() {
                return isKept;
            }

            @Override
            public boolean isSurelySet(Register register) {
                return true;
            }

            @Override
            public boolean mayBeSet(Register register) {
                return true;
            }
        };
    }

    /** For LLVM's code, whose callers pass nothing for a parameter that is not used (DeadArgumentElimination). */
    static Convention byUse(boolean keepsOrder, Supplier<Optional<FunctionCode>> code) {
        Function<Register, Optional<RegisterFate>> fateOf =
                register -> code.get().map(function -> RegisterFate.ofArgument(register, function));
        return new Convention() {
            @Override
            public boolean keepsOrder() {
                return keepsOrder;
            }

            @Override
            public boolean isSurelySet(Register register) {
                return fateOf.apply(register).map(RegisterFate::isRead).orElse(true);
            }

            @Override
            public boolean mayBeSet(Register register) {
                return fateOf.apply(register)
                        .map(fate -> fate.isRead() || fate.reachesCall())
                        .orElse(true);
            }
        };
    }

    /** Whether each parameter has the place that the prototype gives it. */
    boolean keepsOrder();

    /** Whether the callers put an argument into that register, where the debug information does not say so. */
    boolean isSurelySet(Register register);

    /** False if the callers cannot have set the register, whatever the debug information says. */
    boolean mayBeSet(Register register);
}
