package tracegate.compiler.lang.lower;

import tracegate.compiler.backend.GraphBuilder;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Target;

/** A script that adds to another. It always goes through the IR, since the other's one-to-one translation would leave that out. */
interface Wrapping extends Script {
    Script script();

    @Override
    default long passCount() {
        return script().passCount();
    }

    @Override
    default boolean hasCondition() {
        return script().hasCondition();
    }

    @Override
    default boolean eventData() {
        return script().eventData();
    }

    @Override
    default void check(Target target) {
        script().check(target);
    }

    @Override
    default void lower(GraphBuilder builder, Target target) {
        script().lower(builder, target);
    }
}
