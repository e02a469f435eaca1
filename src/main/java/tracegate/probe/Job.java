package tracegate.probe;

import java.util.Optional;
import tracegate.compiler.Environment;
import tracegate.compiler.Script;
import tracegate.probe.hook.Request;

/**
 * A location to install.
 *
 * @param title names it in a failure
 * @param family the same for all the locations of which one at least must take a probe
 * @param isMatch whether a pattern chose it
 * @param isAlone whether no other of the run is at its address or just after
 * @param probe as in {@link Target}
 * @param passCounter as in {@link Target}
 */
public record Job(
        String title,
        LiveSpace space,
        long address,
        Script script,
        int family,
        boolean isMatch,
        boolean isScoped,
        int probe,
        int passCounter,
        boolean enabled,
        boolean isAlone,
        Optional<SplitTail> split) {
    Job with(Script other) {
        return new Job(
                title, space, address, other, family, isMatch, isScoped, probe, passCounter, enabled, isAlone, split);
    }

    Request request(Environment environment) {
        return Request.of(address, script, environment, isAlone);
    }
}
