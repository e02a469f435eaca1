package tracegate.cli;

import tracegate.platform.support.Failure;

/** A failure in the form of the command line, which has an exit status of its own. */
final class Misuse extends Failure {
    private static final long serialVersionUID = 1;

    Misuse(Failure failure) {
        super(failure.problem(), failure.remedy(), failure);
    }
}
