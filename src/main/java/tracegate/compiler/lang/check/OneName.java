package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** The names in an expression that Tracegate itself has written about one value, which nothing at the place can hide. */
record OneName(Vocabulary place, String name, Typed value) implements Vocabulary {
    @Override
    public TypeTable types() {
        return place.types();
    }

    @Override
    public Optional<Typed> variable(String wanted) {
        if (wanted.equals("current")) {
            return types().tagged("struct", "task_struct")
                    .map(task -> new Typed.Scalar(new Type.Pointer(task), Term.Given.currentTask()));
        }
        return Optional.of(value).filter(_ -> wanted.equals(name));
    }

    @Override
    public boolean isLocal(String wanted) {
        return wanted.equals(name);
    }

    @Override
    public Optional<String> macro(String wanted) {
        return place.macro(wanted);
    }

    @Override
    public OptionalInt traceVariable(String wanted) {
        return OptionalInt.empty();
    }

    @Override
    public List<String> localNames() {
        return List.of(name);
    }
}
