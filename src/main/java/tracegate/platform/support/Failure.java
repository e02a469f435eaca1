package tracegate.platform.support;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;

/** A problem the user can act on: what went wrong and where, and the remedy. Shown without a stack trace. */
public class Failure extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String problem;
    private final String remedy;

    public Failure(String problem, String remedy) {
        this(problem, remedy, null);
    }

    public Failure(String problem, String remedy, @Nullable Throwable cause) {
        super(problem + "; " + remedy, cause);
        this.problem = problem;
        this.remedy = remedy;
    }

    /** A failed file operation; {@code doing} is what was attempted, such as "cannot read /proc/kallsyms". */
    public static Failure of(String doing, IOException cause, String remedy) {
        return new Failure(doing + ": " + reason(cause), remedy, cause);
    }

    // The file exceptions' own messages are only the path.
    private static String reason(IOException cause) {
        return switch (cause) {
            case NoSuchFileException _ -> "no such file or directory";
            case AccessDeniedException _ -> "permission denied";
            case FileAlreadyExistsException _ -> "it already exists";
            case FileSystemException e when e.getReason() != null -> e.getReason();
            default -> String.valueOf(cause.getMessage());
        };
    }

    public String problem() {
        return problem;
    }

    public String remedy() {
        return remedy;
    }

    /** The same failure with the place it happened in front. */
    public Failure at(String place) {
        return new Failure(place + ": " + problem, remedy, this);
    }

    public static Failure outOfMemory() {
        return new Failure(
                "Java's heap of %d MB is full".formatted(Runtime.getRuntime().maxMemory() >> 20),
                "ask for less, as with a narrower --if or a lower --max-keys, or set TRACEGATE_JAVA_OPTIONS=-Xmx1g");
    }
}
