import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import org.obolibrary.robot.DiffOperation;
import org.obolibrary.robot.IOHelper;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.FileDocumentSource;
import org.semanticweb.owlapi.model.*;

/**
 * Does the work of `robot diff` and `robot convert` for many files in one JVM, and follows no import.
 * A line of input is "diff" or "convert" and two files, with tabs between. Each answer ends with a line "end".
 */
public class RobotDiff {
    static OWLOntology load(String path) throws Exception {
        OWLOntologyManager manager = OWLManager.createOWLOntologyManager();
        IRI nowhere = IRI.create(new File(path + ".absent"));
        manager.getIRIMappers().add((OWLOntologyIRIMapper) iri -> nowhere);
        OWLOntologyLoaderConfiguration configuration = new OWLOntologyLoaderConfiguration()
            .setMissingImportHandlingStrategy(MissingImportHandlingStrategy.SILENT);
        return manager.loadOntologyFromOntologyDocument(new FileDocumentSource(new File(path)), configuration);
    }

    public static void main(String[] arguments) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintWriter output = new PrintWriter(System.out, true, StandardCharsets.UTF_8);
        String leftPath = null;
        OWLOntology left = null;
        for (String line; (line = input.readLine()) != null; output.println("\nend")) {
            String[] words = line.split("\t");
            try {
                if (!words[1].equals(leftPath)) {
                    left = load(words[1]);
                    leftPath = words[1];
                }
                if (words[0].equals("diff")) {
                    StringWriter report = new StringWriter();
                    DiffOperation.compare(left, load(words[2]), report);
                    output.print(report);
                } else {
                    new IOHelper().saveOntology(left, IOHelper.getFormat(words[2].replaceAll(".*\\.", "")),
                        new File(words[2]), false);
                }
            } catch (Exception error) {
                output.println("error: " + error.toString().replace("\n", " "));
            }
        }
    }
}
