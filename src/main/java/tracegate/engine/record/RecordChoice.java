package tracegate.engine.record;

import java.util.Optional;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.lang.lower.RecordMaking;
import tracegate.compiler.lift.Lifting;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;

/**
 * Who makes the record that a script collects.
 *
 * @param script the one to run
 * @param explanation empty if it has no record, or the hook is given one anyway
 */
public record RecordChoice(Script script, Optional<String> explanation) {
    public static RecordChoice of(
            Kernel kernel, long address, Script script, Environment environment, boolean mayLift) {
        Optional<Event> event = Optional.of(address)
                .filter(_ -> script.eventData())
                .flatMap(kernel::eventAt)
                .filter(found ->
                        found.kind() == Event.Kind.RAW && !found.system().equals(Event.RAW_SYSTEM));
        if (event.isEmpty()) {
            return new RecordChoice(script, Optional.empty());
        }
        return switch (mayLift ? Lifting.of(kernel, event.get()) : Lifting.FORBIDDEN) {
            case Lifting.Refused(String reason) -> byKernel(script, reason);
            case Lifting.Done _
            when environment.translation() != Translation.OPTIMISED -> byKernel(script, "of --translation one-to-one");
            case Lifting.Done _
            when script.needs(environment).has(Needs.Trait.READS_RECORD) ->
                byKernel(script, "an expression uses an array that is whole only there");
            case Lifting.Done record ->
                new RecordChoice(
                        new RecordMaking(script, record), Optional.of("made by this program, after the condition"));
        };
    }

    private static RecordChoice byKernel(Script script, String reason) {
        return new RecordChoice(script, Optional.of("the kernel's, from a second hook, because " + reason));
    }
}
