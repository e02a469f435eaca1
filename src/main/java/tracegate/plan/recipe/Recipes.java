package tracegate.plan.recipe;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import tracegate.platform.support.Failure;
import tracegate.platform.support.NewFiles;
import tracegate.platform.support.Suggestions;

/** The recipes that come with Tracegate, which are in its jar. */
public final class Recipes {
    private static final String FOLDER = "recipes/";
    private static final String SUFFIX = ".recipe";

    private Recipes() {}

    /** In order of name. */
    public static List<Recipe> all() {
        // A class from the ahead-of-time cache knows only the place where the jar was built.
        try (ZipFile jar = new ZipFile(jarOf(requireNonNull(Recipes.class.getResource("/" + FOLDER))))) {
            return jar.stream()
                    .map(ZipEntry::getName)
                    .filter(entry -> entry.startsWith(FOLDER) && entry.endsWith(SUFFIX))
                    .map(entry -> entry.substring(FOLDER.length(), entry.length() - SUFFIX.length()))
                    .sorted()
                    .flatMap(name -> shipped(name).stream())
                    .toList();
        } catch (IOException | URISyntaxException e) {
            throw new Failure("cannot read Tracegate's own jar", "install it again", e);
        }
    }

    private static File jarOf(URL resource) throws IOException, URISyntaxException {
        return new File(
                ((JarURLConnection) resource.openConnection()).getJarFileURL().toURI());
    }

    /** A shipped recipe, or else a file. A file with a shipped recipe's name is written ./NAME. */
    public static Recipe named(String name) {
        return shipped(name).orElseGet(() -> {
            Path file = NewFiles.path(name);
            if (!name.contains("/") && !Files.exists(file)) {
                throw new Failure(
                        "there is no recipe " + name + ", and no such file",
                        Suggestions.among(
                                all().stream().map(Recipe::name).toList(), name, "'tracegate run' lists them"));
            }
            return Recipe.read(file);
        });
    }

    private static Optional<Recipe> shipped(String name) {
        try (InputStream in =
                name.matches("[a-z-]+") ? Recipes.class.getResourceAsStream("/" + FOLDER + name + SUFFIX) : null) {
            return in == null ? Optional.empty() : Optional.of(new Recipe(name, new String(in.readAllBytes(), UTF_8)));
        } catch (IOException e) {
            throw Failure.of("cannot read the recipe " + name, e, "install Tracegate again");
        }
    }
}
