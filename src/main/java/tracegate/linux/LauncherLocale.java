package tracegate.linux;

import java.util.Map;

/** The launcher gives the JVM a UTF-8 locale, which it needs for file names. This takes it back from what it starts. */
public final class LauncherLocale {
    private static final String SAVED = "TRACEGATE_LC_ALL";

    private LauncherLocale() {}

    public static void undoIn(Map<String, String> environment) {
        String saved = environment.remove(SAVED);
        if (saved != null) {
            environment.compute("LC_ALL", (_, _) -> saved.isEmpty() ? null : saved);
        }
    }
}
