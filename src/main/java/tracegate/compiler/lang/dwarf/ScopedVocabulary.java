package tracegate.compiler.lang.dwarf;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.target.dwarf.DwarfVariable;

/** The names that the kernel's code and a process's find alike: a function's own variables, and the trace variables. */
public abstract class ScopedVocabulary implements Vocabulary {
    private final Map<String, Integer> traceVariables;

    protected ScopedVocabulary(Map<String, Integer> traceVariables) {
        this.traceVariables = traceVariables;
    }

    /** Empty where no DWARF describes the code. */
    protected abstract Optional<FunctionScope> scope();

    protected final boolean isInScope(String name) {
        return scope().filter(function -> function.has(name)).isPresent();
    }

    @Override
    public final boolean hasPlainLocation(String name) {
        return !isInScope(name) || scope().orElseThrow().hasPlainLocation(name);
    }

    @Override
    public final List<String> locals() {
        return scope().map(function -> function.namesOf(DwarfVariable.Kind.LOCAL))
                .orElse(List.of());
    }

    @Override
    public final OptionalInt traceVariable(String name) {
        Integer number = traceVariables.get(name);
        return number == null ? OptionalInt.empty() : OptionalInt.of(number);
    }
}
