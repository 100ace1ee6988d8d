from dashboard import App, extension

extension()
App().page().servable()
