package tracegate.fleet;

import java.util.List;
import java.util.Optional;
import tracegate.platform.support.Failure;

/** A way to start {@code tracegate remote} on one machine. */
public interface Transport {
    /** The local command whose standard streams are the far side's. It may wait until the machine is ready, or throw. */
    List<String> command() throws InterruptedException;

    /** Why that command has ended before any run began, if the transport can tell. {@code said} is the end of its standard error. */
    Optional<Failure> diagnose(int status, String said);
}
