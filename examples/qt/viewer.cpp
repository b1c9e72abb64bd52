// A Qt application that shows a plug-in inside its own window, with a control for each parameter:
//
//     c++ -fPIC viewer.cpp $(pkg-config --cflags --libs Qt6Widgets onset_host) -o viewer
//     ./viewer kaleidoscope.wasm [PICTURE]

#include <QtWidgets>
#include <onset_host.h>

// Paints the plug-in's frame for the present moment, at its own size. If that fails, it shows why.
class PluginView : public QWidget {
public:
    explicit PluginView(onset_plugin plugin) : plugin(plugin) {
        setMinimumSize(320, 240);
        clock.start();
        startTimer(16);
    }

private:
    void timerEvent(QTimerEvent *) override { update(); }

    void paintEvent(QPaintEvent *) override {
        if (frame.size() != size() * devicePixelRatio())
            frame = QImage(size() * devicePixelRatio(), QImage::Format_RGBA8888);
        double seconds = clock.nsecsElapsed() / 1e9;
        QPainter painter(this);
        if (onset_plugin_render(plugin, seconds, frame.bits(), frame.width(), frame.height(), frame.bytesPerLine()))
            painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap, onset_last_error());
        else
            painter.drawImage(rect(), frame);
    }

    onset_plugin plugin;
    QElapsedTimer clock;
    QImage frame;
};

// Makes the control for one parameter. What has no control of its own is typed as text.
static QWidget *controlFor(onset_plugin plugin, const onset_parameter &parameter, QStatusBar *status) {
    const QByteArray name = parameter.name;
    auto report = [status](onset_status result) { status->showMessage(result ? onset_last_error() : ""); };
    auto setText = [=](const QString &text) { report(onset_plugin_set_text(plugin, name, text.toUtf8())); };
    if (parameter.kind == ONSET_NUMBER && parameter.maximum > parameter.minimum) {
        const double minimum = parameter.minimum, maximum = parameter.maximum, step = (maximum - minimum) / 1000;
        auto slider = new QSlider(Qt::Horizontal);
        slider->setRange(0, 1000);
        slider->setValue(qRound((parameter.initial[0] - minimum) / step));
        QObject::connect(slider, &QSlider::valueChanged, [=](int steps) {
            report(onset_plugin_set_number(plugin, name, qMin(minimum + steps * step, maximum)));
        });
        return slider;
    }
    if (parameter.kind == ONSET_SWITCH) {
        auto box = new QCheckBox;
        box->setChecked(parameter.initial[0] != 0);
        QObject::connect(box, &QCheckBox::toggled, [=](bool on) { report(onset_plugin_set_switch(plugin, name, on)); });
        return box;
    }
    if (parameter.kind == ONSET_CHOICE) {
        auto list = new QComboBox;
        for (auto option = parameter.options; *option; option++)
            list->addItem(*option);
        QObject::connect(list, &QComboBox::currentTextChanged, setText);
        return list;
    }
    auto line = new QLineEdit(parameter.initial_text);
    QObject::connect(line, &QLineEdit::textEdited, setText);
    return line;
}

// Fills the form with the plug-in's parameters, and gives the picture to each of its input images.
static void connectPlugin(onset_plugin plugin, const QImage &picture, QFormLayout *form, QStatusBar *status) {
    while (form->rowCount() > 0)
        form->removeRow(0);
    const onset_parameter *parameter;
    for (size_t index = 0; onset_plugin_parameter(plugin, index, &parameter) == ONSET_OK; index++) {
        if (parameter->kind != ONSET_IMAGE) {
            // The controls start at the initial values, and a reload has kept the old ones.
            onset_plugin_set_text(plugin, parameter->name, parameter->initial_text);
            QWidget *control = controlFor(plugin, *parameter, status);
            control->setToolTip("<p>" + QString(parameter->description).toHtmlEscaped());
            form->addRow(parameter->name, control);
        } else if (!picture.isNull() && onset_plugin_set_image(plugin, parameter->name, picture.bits(), picture.width(),
                                                               picture.height(), picture.bytesPerLine(), ONSET_RGBA8)) {
            status->showMessage(onset_last_error());
        }
    }
}

int main(int argc, char **argv) {
    QApplication application(argc, argv);
    const QStringList arguments = application.arguments();
    const QImage picture = (arguments.size() > 2 ? QImage(arguments[2]) : QImage()).convertToFormat(QImage::Format_RGBA8888);
    if (arguments.size() < 2 || (arguments.size() > 2 && picture.isNull())) {
        qWarning("usage: viewer PLUGIN.wasm [PICTURE], where the picture is a file that Qt can read");
        return 2;
    }
    onset_plugin plugin;
    if (onset_plugin_load(QFile::encodeName(arguments[1]), nullptr, &plugin)) {
        qWarning("%s", onset_last_error());
        return 1;
    }

    QMainWindow window;
    window.setWindowTitle("Plug-in viewer");
    window.setCentralWidget(new PluginView(plugin));
    auto dock = new QDockWidget("Parameters");
    dock->setWidget(new QWidget);
    dock->setMinimumWidth(220);
    window.addDockWidget(Qt::RightDockWidgetArea, dock);
    auto form = new QFormLayout(dock->widget());
    connectPlugin(plugin, picture, form, window.statusBar());
    window.menuBar()->addAction("Reload", QKeySequence(Qt::Key_F5), [&] {
        if (onset_plugin_reload(plugin))
            window.statusBar()->showMessage(onset_last_error());
        else
            connectPlugin(plugin, picture, form, window.statusBar());
    });
    window.menuBar()->addAction("Quit", QKeySequence(Qt::CTRL | Qt::Key_Q), &window, &QWidget::close);
    window.resize(860, 520);
    window.show();
    const int status = application.exec();
    onset_plugin_unload(plugin);
    return status;
}
